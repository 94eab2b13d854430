"""The client against a simulator that has only the joints' topics, as the competition's do."""

import numpy as np
import rclpy
from crtk_msgs.msg import OperatingState

from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import CLASSIC_NEEDLE_DRIVER, RATE_LIMITS
from dvrk_tasks.ros.crtk.arm import CrtkArm
from dvrk_tasks.ros.crtk.facade import Facade
from dvrk_tasks.ros.topics import latched, now_ns

START = np.array([0.1, 0.2, 0.12, 0.3, 0.4, 0.5, 0.6])
SAG = 0.001


class SaggingArm:
    def __init__(self):
        self.joints = START.copy()

    def read(self):
        return ArmReading(self.joints, self.joints)

    def servo_part(self, joints, positions, *_):
        self.joints[joints] = positions - SAG


def test_a_minimal_simulator_is_driven_only_if_the_cell_says_so(lab):
    node = lab.node
    simulator = rclpy.create_node("simulator", namespace=lab.namespace)
    plant = SaggingArm()
    facade = Facade(simulator, "PSM1", "PSM1", CLASSIC_NEEDLE_DRIVER, plant, "2.4", "", minimal=True)
    offered = [end.topic_name for end in (*simulator.publishers, *simulator.subscriptions)]
    offered = {topic.partition("PSM1/")[2] for topic in offered if "PSM1" in topic}
    assert offered == {"measured_js", "jaw/measured_js", "servo_jp", "jaw/servo_jp"}

    def client(minimal):
        return CrtkArm(node, "PSM1", CLASSIC_NEEDLE_DRIVER, RATE_LIMITS["stock"], now_ns(node), minimal=minimal)

    def step():
        facade.receive(now_ns(node), by_wall_clock=False)
        facade.publish()

    arm = client(minimal=True)
    unsuspecting = client(minimal=False)
    lab.each_spin.append(step)
    lab.until(lambda: not arm.read().problem)
    assert arm.read().setpoint.tolist() == START.tolist()
    assert "ros.crtk=minimal" in unsuspecting.read().problem

    arm.servo(START + 0.0005, 0.0)
    lab.until(lambda: np.allclose(arm.read().measured, START + 0.0005 - SAG))
    assert arm.read().setpoint.tolist() == (START + 0.0005).tolist()

    lab.each_spin.append(arm.read)
    lab.idle(0.6)
    plant.joints[0] = 0.3  # As when the simulator's scene is reset.
    lab.until(lambda: arm.read().setpoint[0] == 0.3, seconds=5)

    lab.each_spin.remove(step)
    lab.until(lambda: "has stopped" in arm.read().problem, seconds=5)
    simulator.create_publisher(OperatingState, "PSM1/operating_state", latched())
    lab.until(lambda: "ros.crtk=full" in arm.read().problem, seconds=5)
    simulator.destroy_node()
