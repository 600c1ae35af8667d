import {
  ADDRESS_BYTES,
  type CpuPorts,
  copyBytes,
  type i32,
  type LinkMode,
  type PortState,
  Status,
  type Switch,
  type SwitchPort,
  Timer,
  type u32,
} from 'tsfw/hal';
import type { BridgeDevice } from '../bridge-device.ts';
import { type LinkProtocol, LLC } from '../link-local.ts';
import { BRIDGE_GROUP_ADDRESS } from './bpdu.ts';
import { printRoot } from './command.ts';
import { compare, newPriority } from './priority.ts';
import { FAST_TICK_MS, Rstp, type RstpHardware } from './rstp.ts';
import { BRIDGE, TreeSettings } from './settings.ts';

const TICK_US = 1_000_000;

/** Whether a chip can run RSTP. Build time only. */
export function hasPortStates({ cpu, ports }: Switch): boolean {
  return cpu !== null && ports.every((port) => port.setState !== undefined);
}

/** RSTP on a `Switch`, which must be started with its ports in `Discarding`. */
export class SpanningTree implements LinkProtocol {
  readonly address = BRIDGE_GROUP_ADDRESS;
  readonly etherType = LLC;
  readonly rstp: Rstp;
  private readonly bridgeAddress: Uint8Array;
  private readonly timer = new Timer(() => this.tick());
  private readonly fastTimer = new Timer(() => this.fastTick());
  /** The way to the root, and whether the bridge was fenced, as the console last heard them. */
  private readonly reported = newPriority();
  private wasFenced = false;

  /** `address` is the bridge's, and is read at `start`. */
  constructor(chip: Switch, cpu: CpuPorts, address: Uint8Array, { spanningTree }: BridgeDevice) {
    const ports = chip.ports as readonly Required<SwitchPort>[];
    const hardware: RstpHardware = {
      ports: cpu.ports,
      setState: (port: i32, state: PortState): Status => ports[port].setState(state),
      flush: (set: u32): Status => chip.fdb.flush(set),
    };
    const valuesOf = (port: i32) => (port === BRIDGE ? spanningTree?.bridge : spanningTree?.ports[port]);
    this.rstp = new Rstp(hardware, new TreeSettings(ports.length, valuesOf));
    this.bridgeAddress = address;
  }

  start(): Status {
    copyBytes(this.rstp.address, 0, this.bridgeAddress, 0, ADDRESS_BYTES);
    this.configure();
    return Status.Ok;
  }

  /** Puts `rstp.settings` in force. */
  configure(): void {
    const { rstp, timer } = this;
    rstp.configure();
    if (!rstp.isOn) timer.stop();
    else if (!timer.isRunning) timer.startPeriodic(TICK_US);
    this.commit();
  }

  receive(port: i32, frame: Uint8Array, length: i32): void {
    this.rstp.receive(port, frame, length);
    this.commit();
  }

  /** Each event sends its own BPDUs. */
  send(): void {}

  onLink(port: i32, mode: LinkMode): void {
    this.rstp.setLink(port, mode);
    this.commit();
  }

  private commit(): void {
    if (!this.rstp.commit() && !this.fastTimer.isRunning) this.fastTimer.start(1000 * FAST_TICK_MS);
  }

  private fastTick(): void {
    this.rstp.fastTick();
    this.commit();
  }

  /** The console is slow, so it hears of changes here, and not while the tree is healing. */
  private tick(): void {
    const { rstp, reported } = this;
    const { rootPriority } = rstp.selection;
    rstp.tick();
    this.commit();
    if (rstp.isFenced && !this.wasFenced)
      console.log('stp: the chip does not close a port; leaving the tree until it does');
    this.wasFenced = rstp.isFenced;
    if (compare(reported, rootPriority) === 0) return;
    reported.set(rootPriority);
    printRoot(rstp);
  }
}
