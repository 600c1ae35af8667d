import type { i32 } from 'tsfw/hal';
import { print, printHex, succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { Vector } from './announcement.ts';
import type { Gptp } from './gptp.ts';
import { IntervalRequest, LOG_TICK } from './interval.ts';
import { IDENTITY_BYTES } from './message.ts';
import { MEAN_LINK_DELAY_THRESH_NS } from './peer-delay.ts';
import { PortState } from './port.ts';
import { toPpb } from './ratio.ts';
import { ServoState } from './servo.ts';

/** A request is for 2^-4 to 2^3 seconds. */
const LOG_BITS = 3;
const PORT_STATES = ['disabled', 'master', 'slave', 'passive'];
const SERVO_STATES = ['free-running', 'tracking', 'in holdover'];

/** It also reports each change of grandmaster on the console. */
export class GptpCommand implements Command {
  readonly name = 'gptp';
  readonly help = [
    'gptp                                 the clock, its grandmaster and each port',
    'gptp priority 0..255                 the lowest becomes grandmaster; 255 never does',
    'gptp threshold NS                    leave out links with a longer delay; 0 is no limit',
    'gptp threshold standard              the same with the 800 ns of IEEE 802.1AS',
    'gptp request PORT pdelay|sync|announce LOG|initial',
    '                                     ask the neighbour to send these every 2^LOG seconds',
  ];

  constructor(private readonly gptp: Gptp) {
    gptp.onChange = (): void => this.showGrandmaster();
  }

  run(words: Words): void {
    if (!words.hasMore) {
      this.show();
    } else if (words.take('priority')) {
      const priority = words.number('a priority', 0, 255);
      if (words.finish()) this.gptp.priority1 = priority;
    } else if (words.take('threshold')) {
      const ns = words.take('standard') ? MEAN_LINK_DELAY_THRESH_NS : words.number('nanoseconds', 0, 1_000_000_000);
      if (words.finish()) for (const { link } of this.gptp.ports) link.meanLinkDelayThresh = ns;
    } else if (words.take('request')) {
      this.request(words);
    } else {
      words.expected('priority, threshold or request');
    }
  }

  private request(words: Words): void {
    const { ports } = this.gptp;
    const port = ports[words.number('a port', 0, ports.length - 1)];
    const isPdelay = words.take('pdelay');
    const isSync = !isPdelay && words.take('sync');
    const isAnnounce = !isPdelay && !isSync;
    if (isAnnounce && !words.take('announce')) words.expected('pdelay, sync or announce');
    const log = words.take('initial') ? IntervalRequest.Initial : words.signed('initial, or a logarithm', LOG_BITS);
    if (!words.finish()) return;
    const same = IntervalRequest.Unchanged;
    succeeded(port.requestIntervals(isPdelay ? log : same, isSync ? log : same, isAnnounce ? log : same));
  }

  private showGrandmaster(): void {
    const { masterPriority, slavePort } = this.gptp;
    print('gptp: grandmaster ');
    printIdentity(masterPriority.vector, Vector.Grandmaster);
    if (this.gptp.isGrandmaster) console.log(', this clock');
    else console.log(`, by port ${slavePort}, at distance ${masterPriority.stepsRemoved}`);
  }

  private show(): void {
    const { servo, ports, identity, priority1, ignored } = this.gptp;
    this.showGrandmaster();
    print('clock ');
    printIdentity(identity, 0);
    console.log(`, priority ${priority1}, time ${servo.clock.now()} ns, ${SERVO_STATES[servo.state]}`);
    if (servo.state !== ServoState.Free) {
      console.log(
        `offset ${servo.offsetNs} ns, rate ${servo.ppb} ppb, ${servo.steps} steps, ${servo.failures} refused`,
      );
    }
    const { logInterval } = this.gptp.source;
    if (this.gptp.isSynchronised && logInterval !== LOG_TICK) console.log(`a Sync comes every 2^${logInterval} s`);
    for (const [index, { state, link, syncsReceived, sendFailures }] of ports.entries()) {
      console.log(
        `port ${index}: ${PORT_STATES[state]}, ${link.exchanges} delays measured, ${syncsReceived} syncs, ${sendFailures} not sent`,
      );
      if (state !== PortState.Disabled)
        console.log(`  delay ${link.meanLinkDelayNs} ns, neighbour's rate ${toPpb(link.neighborRateRatio)} ppb`);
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
