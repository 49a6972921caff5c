from setuptools import find_packages, setup

NAME = "dlo_franka"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "bridge = dlo_franka.nodes.bridge:main",
            "display = dlo_viz.rviz_node:main",  # released under this package
            "guard = dlo_franka.nodes.watchdog:main",
            "prepare = dlo_franka.nodes.prepare:main",
        ]
    },
)
