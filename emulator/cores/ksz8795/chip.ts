import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Clock } from '../../kernel/clock.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile, type RegisterState } from '../../kernel/register-file.ts';

const DROP_REASONS: readonly DropReason[] = [
  'switch-stopped',
  'bad-fcs',
  'bad-length',
  'bad-tail-tag',
  'filtered',
  'not-in-vlan',
  'port-blocked',
  'acl',
  'storm-limit',
  'rate-limit',
  'queue-full',
  'link-down',
];

const SLEEP_UNIT_NS = 20e6;

/** The registers whose reset values differ along their run. */
const RESET_RUNS = [
  [R.MAC_ADDRESS, [0x00, 0x10, 0xa1, 0xff, 0xff, 0xff]],
  [R.PCP_MAP, [0x50, 0xfa]],
] as const;

/** Bits that the model stores and does not act on. */
const UNMODELLED = [
  ['loopback', [R.PORT_10.MAC_LOOPBACK, R.PORT_11.PHY_LOOPBACK, R.LINKMD.REMOTE_LOOPBACK]],
  ['a forced link', [R.LINKMD.FORCE_LINK, R.PORT_11.FORCE_LINK]],
  ['back pressure', [R.PORT_2.BACK_PRESSURE, R.GLOBAL_4.HOST_BACK_PRESSURE]],
  ['flow control by a rate limit', [R.RATE_CONTROL.FLOW_CONTROL]],
] as const;

/** What the blocks of the model share. */
export class Chip {
  readonly regs: RegisterFile;
  readonly clock: Clock;
  /** All ports share the frame memory. */
  buffersInUse = 0;
  /** Since when energy detection has been on and found no link; `Infinity` otherwise. */
  silentSinceNs = Number.POSITIVE_INFINITY;

  constructor(
    readonly machine: Machine,
    readonly name: string,
  ) {
    this.clock = machine.clock;
    this.regs = new RegisterFile(name, R, machine.diagnostics, 1);
    machine.probes.mayDrop(DROP_REASONS);
    this.resetRegisters();
  }

  get isPoweredDown(): boolean {
    return this.regs.get(R.POWER.MODE) === R.PowerMode.SoftPowerDown;
  }

  /** The low-power state of section 3.4.2. */
  get isAsleep(): boolean {
    return this.clock.now >= this.silentSinceNs + this.regs.state(R.GO_SLEEP_TIME).value * SLEEP_UNIT_NS;
  }

  get isRunning(): boolean {
    return this.regs.isSet(R.CHIP_ID_1.START) && !this.regs.isSet(R.GLOBAL_0.SOFT_RESET) && !this.isPoweredDown;
  }

  /** The address in registers 104 to 109. */
  get address(): Uint8Array {
    return Uint8Array.from({ length: R.MAC_ADDRESS.count }, (_, index) => this.regs.state(R.MAC_ADDRESS, index).value);
  }

  resetRegisters(): void {
    this.regs.reset();
    for (const [register, values] of RESET_RUNS) {
      for (const [index, value] of values.entries()) this.regs.state(register, index).value = value;
    }
    this.reportForwarding();
  }

  reportForwarding(): void {
    const open = this.portsWith(R.PORT_2.RECEIVE) & this.portsWith(R.PORT_2.TRANSMIT);
    this.machine.probes.setForwarding(this.isRunning ? open : 0);
  }

  /** The set of ports that have this bit set. */
  portsWith(field: typeof R.PORT_1.SNIFFER): number {
    let ports = 0;
    for (let port = 0; port < R.PORTS; port++) ports |= this.regs.get(field, port) << port;
    return ports;
  }

  /** Call after writing a register. */
  checkModelled(state: RegisterState): void {
    for (const [feature, fields] of UNMODELLED) {
      const isUsed = fields.some((field) => field.register === state.register && field.isSet(state.value));
      if (isUsed) this.unmodelled(`${state.name} asks for ${feature}, which is not modelled`);
    }
  }

  drop(port: number, reason: DropReason, frame: Uint8Array): void {
    this.machine.probes.onDrop?.(port, reason, frame);
  }

  violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  unmodelled(message: string): void {
    this.machine.diagnostics.unmodelled(this.name, message);
  }
}
