from drivers import contact_wand, serial_wand
from drivers.core.observations import Unparsed, WandRead
from drivers.simulation.signals import pulse
from tests.drivers.rig import Rig


def test_serial_beeps_over_one_fish_are_one_read_however_long_they_go_on():
    rig = Rig("serial-wand", port="p", pattern="TAG.*", ignore="READY")
    simulator = serial_wand.SerialWandSimulator("TAG 1")
    rig.send(b"READY\r\nlow battery\r\n")
    for at, line in simulator.tag(10, beeps=30) + simulator.tag(40):
        rig.send(line, at)
    assert rig.all(WandRead) == [WandRead(10), WandRead(40)]
    assert [each.text for each in rig.all(Unparsed)] == ["low battery"]


def test_contact_beeps_over_one_fish_are_one_read():
    rig = Rig("contact-wand", pin=24)
    simulator = contact_wand.ContactWandSimulator(rig.settings)
    long_tone_then_beep = pulse(rig.settings, 24, 60, 10) + pulse(rig.settings, 24, 71, 0.2)
    rig.play(simulator.tag(10, beeps=6) + simulator.tag(30) + long_tone_then_beep, until=100)
    assert [each.at for each in rig.all(WandRead)] == [10, 30, 60]


def test_a_wand_left_on_metal_says_so():
    rig = Rig("contact-wand", pin=24)
    rig.play(pulse(rig.settings, 24, 5, 500), until=100)
    assert (rig.health.state, len(rig.all(WandRead))) == ("blocked", 1)
    assert rig.at(600).health.state == "ok"
