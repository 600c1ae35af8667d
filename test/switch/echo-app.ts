// A link protocol that sends each BPDU back by its port, with every port discarding.

import { ethernetSwitch as chip } from 'tsfw/board';
import { copyBytes, type i32, idle, macAddress, PortState, Status } from 'tsfw/hal';
import { LinkLocal, LLC } from '../../firmware/bridge/link-local.ts';
import { Port } from '../../firmware/bridge/port.ts';

const cpu = chip.cpu as NonNullable<typeof chip.cpu>;
const linkLocal = new LinkLocal(cpu, [
  {
    address: macAddress('01:80:c2:00:00:00'),
    etherType: LLC,
    start: () => Status.Ok,
    send(): void {},
    receive(port: i32, frame: Uint8Array, length: i32): void {
      const reply = cpu.ports[port].reserve();
      if (reply === null) return;
      copyBytes(reply, 0, frame, 0, length);
      cpu.ports[port].commit(length, false);
    },
  },
]);
const ports = chip.ports.map((_, number) => new Port(chip, number, linkLocal));

export function main(): i32 {
  chip.start(PortState.Discarding);
  chip.fdb.clear();
  chip.fdb.setVlan(1, 0b1111, 0b1111);
  linkLocal.start();
  for (const { link } of ports) link.start();
  for (;;) if (!linkLocal.poll()) idle();
}
