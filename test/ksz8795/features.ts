// Turns on the features of the driver that no app uses, and reports the chip's interrupts.

import { idle, LinkMode, Status } from 'tsfw/hal';
import { board, switchChip as chip, ethernet, mac } from '../../boards/arc-switch.ts';
import { Ksz8795Acl } from '../../firmware/drivers/ksz8795/acl.ts';
import { accessList } from '../../firmware/drivers/ksz8795/acl-rules.ts';
import { PortState } from '../../firmware/drivers/ksz8795/driver.ts';
import { Ksz8795Fdb } from '../../firmware/drivers/ksz8795/fdb.ts';
import { Ksz8795Interrupts } from '../../firmware/drivers/ksz8795/interrupts.ts';
import { Ksz8795Qos, WHOLE_PORT } from '../../firmware/drivers/ksz8795/qos.ts';
import { Authentication, PowerMode, Traffic, WakeEvent } from '../../firmware/drivers/ksz8795/registers.ts';
import { appendTailTag, sourcePortOf, tagFor } from '../../firmware/drivers/ksz8795/tail-tag.ts';
import { macAddress } from '../../hal/ethernet.ts';

const OWN = macAddress('02:00:00:00:00:01');
const RULES = accessList([
  { when: [{ udpPorts: [53, 53] }], ports: { mode: 'replace', set: 0 } },
  { watch: { mac: '02:00:00:00:00:0b', etherType: 0x88b5 }, frames: 1 },
]);
const fdb = new Ksz8795Fdb(chip);
const qos = new Ksz8795Qos(chip);
const acl = new Ksz8795Acl(chip);
const interrupts = new Ksz8795Interrupts(chip, board.parts.switch);

function check(status: Status): void {
  if (status !== Status.Ok) console.log(`status ${status}`);
}

export function main(): number {
  check(chip.setPowerMode(PowerMode.SoftPowerDown));
  check(ethernet[0].phy.start(mac.abilities));
  check(mac.start(OWN));
  check(mac.setLink(LinkMode.Full1000));
  check(chip.setRgmiiDelays(true, true));
  check(chip.setAddress(OWN));
  check(chip.setAgeing(false));
  check(chip.setTailTags(true));
  check(chip.setSnooping(true, true));
  check(chip.setPortState(3, PortState.Discarding));
  check(chip.setPortPower(3, true));
  check(chip.mirror(0b0100, 0b0010, 0));
  check(fdb.trap(OWN));
  check(qos.setQueues(1, 4));
  check(qos.setWeight(1, 3, 0));
  check(qos.classify(0, true, true, 0));
  check(qos.mapPcp(1, 3));
  check(qos.mapDscp(46, 2));
  check(qos.limitEgress(2, WHOLE_PORT, 1000));
  check(qos.limitIngress(2, WHOLE_PORT, 64, Traffic.All));
  check(qos.limitStorms(0b0001, 1, false));
  check(acl.install(0, RULES, Authentication.Block));
  check(acl.setDefault(0, Authentication.Pass));
  check(acl.remove(1));
  check(interrupts.start());
  check(interrupts.wakeOn(1, WakeEvent.LinkUp));

  for (;;) {
    if (interrupts.take() === Status.Ok && interrupts.wakes + interrupts.aclCounts !== 0) {
      console.log(`wakes ${interrupts.wakes}, counts ${interrupts.aclCounts}`);
    }
    // What is sent to this board goes back by the port that it came by, blocked or not.
    const frame = mac.receive();
    if (frame === null) idle();
    else if (frame[5] !== OWN[5]) mac.release();
    else {
      const tag = tagFor(1 << sourcePortOf(frame, mac.receivedLength), 0, true);
      mac.bounce(appendTailTag(frame, mac.receivedLength - 1, tag));
    }
  }
}
