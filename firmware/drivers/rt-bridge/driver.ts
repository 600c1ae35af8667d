import type { Switch, SwitchPhy, u32 } from 'tsfw/hal';
import { Buffers } from './buffers.ts';
import { CpuQueue, EventQueue } from './cpu-queue.ts';
import { BridgeFdb } from './fdb.ts';
import { Gpio } from './gpio.ts';
import { HostFifo } from './host-fifo.ts';
import { BridgeMdio } from './mdio.ts';
import type { SwitchPort } from './port.ts';
import { RealTimePort } from './real-time-port.ts';
import { realTimeSwitch } from './real-time-switch.ts';
import { PORT_BYTES, type RtBridgeDescription } from './registers.ts';
import { BridgeTimer } from './timer.ts';

export { RealTimePort };

/** The drivers of the RT-Bridge's blocks. `Port` drives a port with the traffic classes that this design has. */
export class RtBridge<Port extends SwitchPort> {
  readonly timer: BridgeTimer;
  readonly ports: readonly Port[];
  readonly fdb: BridgeFdb;
  readonly buffers: Buffers;
  readonly cpuQueue: CpuQueue;
  readonly eventQueues: readonly EventQueue[];
  readonly mdio: BridgeMdio;
  readonly gpio: Gpio;
  readonly stdioFifo: HostFifo;
  readonly configurationFifo: HostFifo;

  constructor(description: RtBridgeDescription, makePort: (base: u32) => Port) {
    this.timer = new BridgeTimer(description.timer, description.clockHz);
    this.ports = description.phys.map((_, port) => makePort(description.registerBridge + port * PORT_BYTES));
    this.fdb = new BridgeFdb(description.fdb, this.ports);
    this.buffers = new Buffers(description.bufferControl, description.bufferData);
    this.cpuQueue = new CpuQueue(description.cpuQueue, this.buffers, this.timer);
    this.eventQueues = description.eventQueues.map((queue) => new EventQueue(queue, this.timer));
    this.mdio = new BridgeMdio(description.mdio);
    this.gpio = new Gpio(description.gpio);
    this.stdioFifo = new HostFifo(description.stdioFifo);
    this.configurationFifo = new HostFifo(description.configurationFifo);
  }

  /** The core behind the `Switch` contract, with the PHY of each port. Build time only. */
  asSwitch(phys: readonly SwitchPhy[]): Switch {
    if (!this.ports.every((port) => port instanceof RealTimePort)) {
      throw new TypeError('An RT-Bridge is a Switch only if its ports are RealTimePorts.');
    }
    return realTimeSwitch(this as RtBridge<SwitchPort> as RtBridge<RealTimePort>, phys);
  }
}
