# Where the markers of recording.csv are, for `dlo estimate`. That file is simulated: it is DLO1
# being moved in the default cell, with 0.3 mm of noise and a marker missing now and then.
cable: DLO1
markers:
  m0: {s: 0.0}
  m1: {s: 0.2}
  m2: {s: 0.4}
  m3: {s: 0.6}
  m4: {s: 0.8}
  m5: {s: 1.0}
