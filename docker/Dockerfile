# From the top of the checkout: docker build --file docker/Dockerfile --tag dlo-control .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/dlo

COPY src src
COPY docker/requirements.txt .

# With --user, pip hides Ubuntu's older packages, and does not try to remove them.
ENV PYTHONUSERBASE=/opt/dlo/pip
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-pip \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy --default-yes \
    && rm -rf /var/lib/apt/lists/* \
    && pip install --no-cache-dir --user --break-system-packages --requirement requirements.txt

COPY config config
COPY launch launch
COPY urdf urdf
# franka_msgs has no Jazzy release. Its stand-in yields to a real one that an overlay brings.
COPY stand_ins stand_ins

ENV NUMBA_CACHE_DIR=/opt/dlo/numba
RUN . /opt/ros/jazzy/setup.bash \
    && colcon build --base-paths src stand_ins/franka_msgs --cmake-args -DCMAKE_BUILD_TYPE=Release \
    && . install/setup.bash \
    && python3 -m dlo_tools.warm_up \
    && rm -rf build log

COPY docker/entrypoint.sh /entrypoint.sh
ENTRYPOINT ["/entrypoint.sh"]
# `ros2 launch` stops its nodes in good order on SIGINT only.
STOPSIGNAL SIGINT
CMD ["ros2", "launch", "dlo_bringup", "sim.launch.py"]
