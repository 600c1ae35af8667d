import type { i32 } from 'tsfw/hal';
import { Vector } from '../gptp/announcement.ts';
import type { Gptp } from '../gptp/gptp.ts';
import { IDENTITY_BYTES } from '../gptp/message.ts';
import { Role } from '../gptp/port.ts';
import { toPpb } from '../gptp/ratio.ts';
import { ServoState } from '../gptp/servo.ts';
import { print, printHex } from './print.ts';
import type { Command } from './shell.ts';
import type { Words } from './words.ts';

const ROLES = ['disabled', 'master', 'slave', 'passive'];
const STATES = ['free-running', 'tracking', 'in holdover'];

/** It also reports each change of grandmaster on the console. */
export class GptpCommand implements Command {
  readonly name = 'gptp';
  readonly help = [
    'gptp                                 the clock, its grandmaster and each port',
    'gptp priority 0..255                 the lowest becomes grandmaster; 255 never does',
    'gptp threshold NS                    leave out links with a longer delay; 0 is no limit',
  ];
  private readonly gptp: Gptp;

  constructor(gptp: Gptp) {
    this.gptp = gptp;
    gptp.onChange = (): void => this.showGrandmaster();
  }

  run(words: Words): void {
    if (!words.hasMore) {
      this.show();
    } else if (words.take('priority')) {
      const priority = words.number('a priority', 0, 255);
      if (words.finish()) this.gptp.priority1 = priority;
    } else if (words.take('threshold')) {
      const ns = words.number('nanoseconds', 0, 1_000_000_000);
      if (words.finish()) for (const { link } of this.gptp.ports) link.thresholdNs = ns;
    } else {
      words.expected('priority or threshold');
    }
  }

  private showGrandmaster(): void {
    const { offered, slavePort } = this.gptp;
    print('gptp: grandmaster ');
    printIdentity(offered.vector, Vector.Grandmaster);
    if (this.gptp.isGrandmaster) console.log(', this clock');
    else console.log(`, by port ${slavePort}, at distance ${offered.stepsRemoved}`);
  }

  private show(): void {
    const { servo, ports, identity, priority1, ignored } = this.gptp;
    this.showGrandmaster();
    print('clock ');
    printIdentity(identity, 0);
    console.log(`, priority ${priority1}, time ${servo.clock.now()} ns, ${STATES[servo.state]}`);
    if (servo.state !== ServoState.Free) {
      console.log(
        `offset ${servo.offsetNs} ns, rate ${servo.ppb} ppb, ${servo.steps} steps, ${servo.failures} refused`,
      );
    }
    for (let index = 0; index < ports.length; index++) {
      const { role, link, syncsReceived, sendFailures } = ports[index];
      console.log(
        `port ${index}: ${ROLES[role]}, ${link.exchanges} delays measured, ${syncsReceived} syncs, ${sendFailures} not sent`,
      );
      if (role !== Role.Disabled) console.log(`  delay ${link.delayNs} ns, neighbour's rate ${toPpb(link.ratio)} ppb`);
    }
    console.log(`${ignored} frames ignored`);
  }
}

/** As linuxptp writes it: 020000.fffe.000001. */
function printIdentity(bytes: Uint8Array, offset: i32): void {
  for (let i = 0; i < IDENTITY_BYTES; i++) {
    if (i === 3 || i === 5) print('.');
    printHex(bytes[offset + i], 2);
  }
}
