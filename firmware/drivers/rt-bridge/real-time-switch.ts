import {
  attachInterrupt,
  type i32,
  type i64,
  increment,
  LinkMode,
  MIN_FRAME_BYTES,
  PortState,
  type ResidenceTimes,
  Status,
  type Switch,
  type SwitchLimits,
  type SwitchPhy,
  type TimeTriggeredCore,
  type u32,
} from 'tsfw/hal';
import { coreSwitch } from './core-switch.ts';
import { BackloggedCpuPorts } from './cpu-ports.ts';
import { CpuFrame, type EventQueue } from './cpu-queue.ts';
import type { RtBridge } from './driver.ts';
import type { RealTimePort } from './real-time-port.ts';
import { DROP_REASONS, PORTS, Queue } from './registers.ts';
import type { BridgeTimer } from './timer.ts';

/** Each class leaves this many buffers more to the more urgent ones, so every time-triggered cell can have one. */
const BUFFER_RESERVE = 128;
const SYNC_PIN = 0;
/** The core has none of its own, so the ports of every RT-Bridge have the same addresses. */
const SERIAL_NUMBER = 1;

const LIMITS: SwitchLimits = {
  name: 'the RT-Bridge',
  features: ['VLANs', 'static entries', 'RT-Bridge tables'],
  vlans: 32,
  // The last of the 128 rows filters the link-local addresses.
  staticEntries: 127,
  queues: 0,
  gateEntries: 0,
  untagsByPort: false,
};

/** The RT-Bridge's core as a `Switch`. Its four traffic classes are chosen by rule, and not by priority. */
export function realTimeSwitch(core: RtBridge<RealTimePort>, phys: readonly SwitchPhy[]): Switch {
  const cpu = new BackloggedCpuPorts(core);
  const timeTriggered = new TimeTriggered(core, cpu);
  return coreSwitch(core, phys, {
    limits: LIMITS,
    dropReasons: DROP_REASONS,
    cpu,
    timeTriggered,
    commandLine: core.configurationFifo,
    portOf: (block, port) => ({
      // The MACs have no half duplex.
      abilities: LinkMode.Full10 | LinkMode.Full100,
      queues: null,
      gates: null,
      setLink(mode): Status {
        block.setLink(mode);
        cpu.ports[port].isUp = mode !== LinkMode.Down;
        return Status.Ok;
      },
      setState: (state) => core.fdb.setBlocked(port, state !== PortState.Forwarding),
    }),
    startQueues(state): Status {
      // Section 4.5: under overload, the less urgent classes give up their buffers first.
      for (let queue = Queue.TimeTriggered; queue <= Queue.BestEffort; queue++) {
        core.buffers.setThreshold(queue, queue * BUFFER_RESERVE);
      }
      // Section 4.4.6: each port's classes, with no rate reserved until the time-triggered mode sets one.
      for (const port of core.ports) port.start(0, 0, 0);
      timeTriggered.start();
      let status = Status.Ok;
      for (let port = 0; port < PORTS && status === Status.Ok; port++) {
        cpu.ports[port].start(SERIAL_NUMBER);
        status = core.fdb.setBlocked(port, state !== PortState.Forwarding);
      }
      return status;
    },
  });
}

class TimeTriggered implements TimeTriggeredCore {
  readonly clock: BridgeTimer;
  readonly ports: readonly RealTimePort[];
  readonly residenceTimes: readonly Residence[];
  onFrame: ((frame: Uint8Array, length: i32, departureNs: i64) => void) | null = null;
  private readonly core: RtBridge<RealTimePort>;
  private readonly cpu: BackloggedCpuPorts;
  private readonly frame = new CpuFrame(MIN_FRAME_BYTES);
  private readonly onInterrupt = (): void => this.takeFrame();

  constructor(core: RtBridge<RealTimePort>, cpu: BackloggedCpuPorts) {
    this.core = core;
    this.cpu = cpu;
    this.clock = core.timer;
    this.ports = core.ports;
    this.residenceTimes = core.eventQueues.map((events) => new Residence(events));
  }

  start(): void {
    this.showSync(false);
    // Section 4.6.2: the CPU queue interrupts while it holds a frame, as each event queue does for its events.
    attachInterrupt(this.core.cpuQueue.irq, this.onInterrupt);
    for (const { events, onInterrupt } of this.residenceTimes) attachInterrupt(events.irq, onInterrupt);
  }

  setAgeing(seconds: i32): void {
    this.core.fdb.setAgeing(seconds);
  }

  showSync(isSynchronised: boolean): void {
    this.core.gpio.drive(SYNC_PIN, isSynchronised);
  }

  /** It takes one frame per interrupt, so that a flood of them cannot hold off the timer's handler. */
  private takeFrame(): void {
    const { frame, onFrame } = this;
    if (!this.core.cpuQueue.receiveHeader(frame) || this.cpu.keep(frame)) return;
    this.core.cpuQueue.receiveContents(frame);
    onFrame?.(frame.bytes, frame.length, this.ports[frame.port].departureNs(frame.timestampNs, frame.wireLength));
  }
}

/** Sums up a port's transmit events (Table 4.3). */
class Residence implements ResidenceTimes {
  frames: u32 = 0;
  shortestNs: u32 = 0xffffffff;
  longestNs: u32 = 0;
  readonly events: EventQueue;
  readonly onInterrupt = (): void => this.takeEvent();

  constructor(events: EventQueue) {
    this.events = events;
  }

  get eventsLost(): u32 {
    return this.events.overruns;
  }

  private takeEvent(): void {
    const { events } = this;
    if (!events.take()) return;
    const ns = Number(BigInt.asUintN(32, events.egressNs - events.ingressNs));
    this.frames = increment(this.frames);
    this.shortestNs = Math.min(this.shortestNs, ns);
    this.longestNs = Math.max(this.longestNs, ns);
  }
}
