from dlo_control.laws import Law


class GravityCancellation(Law):
    """Adds G_a of the present shape."""

    name = "gravity_cancellation"

    def compensation(self, now):
        return now.supplying(now.shape.gravity_force())
