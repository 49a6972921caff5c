from dlo_estimator.layout import load_layout
from dlo_estimator.recordings import read_recording

recording = read_recording("examples/recording.csv", load_layout("examples/layout.yaml"))
print(recording.names, recording.positions.shape, recording.notes)  # hidden markers are NaN
