// What the RT-Bridge and the TSN switch have in common behind the `Switch` contract.

import {
  type CpuPorts,
  type i32,
  type LinkMode,
  type PortCounters,
  type PortQueues,
  type SerialPort,
  Status,
  type Switch,
  type SwitchGates,
  type SwitchLimits,
  type SwitchPhy,
  type SwitchPort,
  type SwitchUsage,
  type TimeTriggeredCore,
} from 'tsfw/hal';
import type { RtBridge } from './driver.ts';
import type { BridgeFdb } from './fdb.ts';
import type { BridgeMdio } from './mdio.ts';
import type { SwitchPort as PortBlock } from './port.ts';
import type { BridgeTimer } from './timer.ts';

/** The default of IEEE 802.1Q. */
const AGEING_SECONDS = 300;

export abstract class CorePort<Block extends PortBlock> implements SwitchPort {
  abstract readonly abilities: i32;
  abstract readonly queues: PortQueues | null;
  abstract readonly gates: SwitchGates | null;
  readonly phy: SwitchPhy;
  protected readonly block: Block;

  constructor(block: Block, phy: SwitchPhy) {
    this.block = block;
    this.phy = phy;
  }

  abstract setLink(mode: LinkMode): Status;

  readCounters(into: PortCounters): Status {
    into.received = this.block.received;
    into.sent = this.block.sent;
    for (let reason = 0; reason < into.drops.length; reason++) into.drops[reason] = this.block.drops(reason);
    return Status.Ok;
  }
}

export abstract class CoreSwitch<Block extends PortBlock> implements Switch {
  abstract readonly limits: SwitchLimits;
  abstract readonly ports: readonly SwitchPort[];
  abstract readonly cpu: CpuPorts | null;
  abstract readonly timeTriggered: TimeTriggeredCore | null;
  abstract readonly commandLine: SerialPort | null;
  abstract readonly dropReasons: readonly string[];
  readonly fdb: BridgeFdb;
  readonly rules: BridgeFdb;
  readonly clock: BridgeTimer;
  readonly mdio: BridgeMdio;
  readonly host = null;
  readonly linkEvents = null;
  readonly diagnostics = null;
  protected readonly core: RtBridge<Block>;

  constructor(core: RtBridge<Block>, phys: readonly SwitchPhy[]) {
    if (phys.length !== core.ports.length) {
      throw new RangeError(`The switch has ${core.ports.length} ports, and was given ${phys.length} PHYs.`);
    }
    this.core = core;
    this.fdb = core.fdb;
    this.rules = core.fdb;
    this.clock = core.timer;
    this.mdio = core.mdio;
  }

  start(): Status {
    this.startQueues();
    this.fdb.setAgeing(AGEING_SECONDS);
    return Status.Ok;
  }

  /** The registers are memory-mapped, so nothing was staged. */
  apply(): Status {
    return Status.Ok;
  }

  readUsage(into: SwitchUsage): Status {
    const { buffers, cpuQueue, fdb } = this.core;
    into.buffers = buffers.total;
    into.freeBuffers = buffers.free;
    into.cpuOverruns = cpuQueue.overruns;
    into.stations = fdb.stationCount;
    into.stationMoves = fdb.stationMoves;
    into.stationsRefused = fdb.stationsRefused;
    return Status.Ok;
  }

  protected abstract startQueues(): void;
}
