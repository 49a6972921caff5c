"""What every Numba kernel builds on: the decorators, small linear algebra, SO(3) and SE(3)."""

from dlo_core.kernels.jit import inner, kernel
from dlo_core.kernels.lanes import LANES, load, spread, store, total
from dlo_core.kernels.lie import (
    apply_tangent,
    bracket,
    cobracket,
    exp_se3,
    exp_so3,
    integrate,
    left_jacobian,
    log_so3,
    pack_pose,
    pose_errors,
    read_packed,
    series,
    tangent_rate,
    unpack_motion,
    unpack_pose,
)
from dlo_core.kernels.linear import (
    add_gram,
    add_scaled,
    axpy,
    cholesky,
    cholesky_solve,
    copy,
    inner_product,
    largest,
    product,
    substitute_back,
    substitute_forward,
    substitute_rows,
)
from dlo_core.kernels.notice import compile_notice, on_first_compilation
from dlo_core.kernels.segments import between_segments, read_segment
from dlo_core.kernels.vectors import (
    AXES,
    ZERO,
    Mat,
    Twist,
    Vec,
    add,
    add_twists,
    apply,
    cross,
    dot,
    dot_twists,
    load_twist,
    multiply,
    read_pose,
    read_twist,
    rotate_twist,
    scale,
    scale_twist,
    store_twist,
    sub,
    transpose,
    write_pose,
    write_twist,
)
