import {
  ADDRESS_BYTES,
  type CpuPorts,
  copyBytes,
  type i32,
  LinkMode,
  MIN_FRAME_BYTES,
  Status,
  setU16BE,
  setU32BE,
  Timer,
  type u32,
} from 'tsfw/hal';
import type { LinkProtocol } from '../link-local.ts';
import { Agent } from './agent.ts';
import {
  FIRST_TLV,
  LLDP_ETHERTYPE,
  NEAREST_BRIDGE_ADDRESS,
  Subtype,
  TlvType,
  writeHeader,
  writeTlv,
} from './lldpdu.ts';
import { IPV4_ADDRESS_HEADER } from './neighbour.ts';

/** The defaults of IEEE 802.1AB. */
const MSG_TX_INTERVAL = 30;
const MSG_TX_HOLD = 4;
const TICK_US = 1_000_000;
const DESCRIPTION = Uint8Array.from(new TextEncoder().encode('tsfw Ethernet switch'));
/** The system is a MAC bridge, and works as one. */
const CAPABILITIES = Uint8Array.of(0x00, 0x04, 0x00, 0x04);
/** What follows a management address: an interface of unknown numbering, and no object identifier. */
const NO_INTERFACE = [1, 0, 0, 0, 0, 0];
const NOTHING = new Uint8Array(0);

export interface LldpOptions {
  /** The line that asks for LLDP. Without one, it gives way to a full table of static entries. */
  readonly askedAt?: string;
  readonly isOn: boolean;
  readonly systemName: string;
  readonly intervalSeconds?: i32;
}

/** The switch's own IP host. */
interface Host {
  readonly address: u32;
}

/** The Link Layer Discovery Protocol (IEEE 802.1AB), with an agent on each port. */
export class Lldp implements LinkProtocol {
  readonly address = NEAREST_BRIDGE_ADDRESS;
  readonly etherType = LLDP_ETHERTYPE;
  readonly trapsLate: boolean;
  readonly agents: readonly Agent[];
  /** As it is saved: one byte, which is 0 for off. */
  readonly settings: Uint8Array;
  private readonly cpu: CpuPorts;
  private readonly msgTxInterval: i32;
  private readonly chassisAddress: Uint8Array;
  private readonly host: Host | null;
  private readonly timer = new Timer(() => this.tick());
  // The values of the TLVs.
  private readonly chassisId = Uint8Array.of(Subtype.ChassisMacAddress, ...new Uint8Array(ADDRESS_BYTES));
  private readonly portIds: readonly Uint8Array[];
  private readonly timeToLive = new Uint8Array(2);
  private readonly systemName: Uint8Array;
  private readonly managementAddress = Uint8Array.of(...new Uint8Array(6), ...NO_INTERFACE);

  /** `address` is the Chassis ID. It and the host's are read as each frame is sent. */
  constructor(
    cpu: CpuPorts,
    address: Uint8Array,
    host: Host | null,
    { askedAt, isOn, systemName, intervalSeconds }: LldpOptions,
  ) {
    const encoder = new TextEncoder();
    const { ports } = cpu;
    this.cpu = cpu;
    this.trapsLate = askedAt === undefined;
    this.agents = ports.map(() => new Agent());
    this.settings = Uint8Array.of(Number(isOn));
    this.msgTxInterval = intervalSeconds ?? MSG_TX_INTERVAL;
    this.chassisAddress = address;
    this.host = host;
    this.portIds = ports.map((_, port) => Uint8Array.of(Subtype.PortInterfaceName, ...encoder.encode(`swp${port}`)));
    this.systemName = Uint8Array.from(encoder.encode(systemName));
    setU16BE(this.managementAddress, 0, IPV4_ADDRESS_HEADER);
  }

  get isOn(): boolean {
    return this.settings[0] !== 0;
  }

  start(): Status {
    if (!this.isOn) return Status.Ok;
    const status = this.cpu.trap(this.address);
    if (status !== Status.Ok) console.log(`lldp: neighbours cannot be heard: ${Status[status]}`);
    this.timer.startPeriodic(TICK_US);
    return Status.Ok;
  }

  /** Turning it off tells the neighbours to forget this switch. */
  turn(isOn: boolean): void {
    if (isOn === this.isOn) return;
    this.settings[0] = isOn ? 1 : 0;
    this.timer.stop();
    for (let port = 0; port < this.agents.length; port++) {
      if (!isOn) this.transmit(port, 0);
      this.agents[port].reset();
    }
    this.start();
  }

  receive(port: i32, frame: Uint8Array, length: i32): void {
    if (this.isOn) this.agents[port].receive(frame, length);
  }

  /** Frames leave only at ticks. */
  send(): void {}

  onLink(port: i32, mode: LinkMode): void {
    this.agents[port].portEnabled = mode !== LinkMode.Down;
    this.agents[port].reset();
  }

  private tick(): void {
    for (let port = 0; port < this.agents.length; port++) {
      if (this.agents[port].tick()) this.transmit(port, this.msgTxInterval * MSG_TX_HOLD + 1);
    }
  }

  /** A frame that finds no room is tried again at the next tick. With a `txTTL` of 0, it is a shutdown LLDPDU. */
  private transmit(port: i32, txTTL: i32): void {
    const { host, chassisId, timeToLive, managementAddress } = this;
    const agent = this.agents[port];
    const sender = this.cpu.ports[port];
    const frame = agent.portEnabled ? sender.reserve() : null;
    if (frame === null) return;
    copyBytes(chassisId, 1, this.chassisAddress, 0, ADDRESS_BYTES);
    setU16BE(timeToLive, 0, txTTL & 0xffff);
    frame.fill(0, 0, MIN_FRAME_BYTES);
    writeHeader(frame, sender.address);
    let end = writeTlv(frame, FIRST_TLV, TlvType.ChassisId, chassisId);
    end = writeTlv(frame, end, TlvType.PortId, this.portIds[port]);
    end = writeTlv(frame, end, TlvType.TimeToLive, timeToLive);
    if (txTTL !== 0) {
      end = writeTlv(frame, end, TlvType.SystemName, this.systemName);
      end = writeTlv(frame, end, TlvType.SystemDescription, DESCRIPTION);
      end = writeTlv(frame, end, TlvType.SystemCapabilities, CAPABILITIES);
      if (host !== null) {
        setU32BE(managementAddress, 2, host.address);
        end = writeTlv(frame, end, TlvType.ManagementAddress, managementAddress);
      }
    }
    end = writeTlv(frame, end, TlvType.End, NOTHING);
    sender.commit(Math.max(end, MIN_FRAME_BYTES), false);
    agent.noteSent(this.msgTxInterval);
  }
}
