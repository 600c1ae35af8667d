// Microchip KSZ8795CLX: a switch with four 10/100 PHYs and a host port. Sections are those of its data sheet.

import {
  type CableReport,
  type i32,
  LinkMode,
  PortState,
  type SpiBus,
  Status,
  type Switch,
  sleepMicros,
  type u32,
} from 'tsfw/hal';
import { BUSY_TIMEOUT_US, GLOBAL, isPhyPort, isPort, isPortSet, Ksz8795Access } from './access.ts';
import * as R from './registers.ts';
import { type Ksz8795Wiring, ksz8795Switch } from './switch.ts';

export { CableReport, PortState } from 'tsfw/hal';
export { Ksz8795HostPhy } from './host-phy.ts';

/** The data sheet gives no time for the wake-up. */
const WAKE_US = 100;
const CABLE_TEST_TIMEOUT_US = 100_000;
const STATE_BITS = R.PORT_2.TRANSMIT.mask | R.PORT_2.RECEIVE.mask | R.PORT_2.NO_LEARNING.mask;

/** The chip and its ports. Its tables, QoS, ACLs, counters and interrupts have classes of their own, on `access`. */
export class Ksz8795 {
  readonly access: Ksz8795Access;

  constructor(spi: SpiBus) {
    this.access = new Ksz8795Access(spi);
  }

  /** The chip behind the `Switch` contract. Build time only. */
  asSwitch(wiring: Ksz8795Wiring = {}): Switch {
    return ksz8795Switch(this, wiring);
  }

  /** Resets the chip into a plain learning switch without VLANs. */
  start(): Status {
    const { access } = this;
    // There is no reset bit for the registers, but waking from soft power-down resets them (3.4.3).
    access.write(R.POWER, R.POWER.MODE.of(R.PowerMode.SoftPowerDown));
    access.read(R.CHIP_ID_0);
    sleepMicros(WAKE_US);
    // Table 4-3, registers 0 and 1: the family and the chip.
    const isKnown = access.read(R.CHIP_ID_0) === R.FAMILY_ID && access.get(R.CHIP_ID_1.CHIP) === R.CHIP_ID;
    if (!isKnown) access.fail(Status.NoDevice);

    // Erratum: with Energy-Efficient Ethernet, links drop. Negotiate again without it.
    access.writeByte(R.Space.Eee, GLOBAL, R.ByteOffset.EeeNextPage, 0);
    for (let port = 0; port < R.PHY_PORTS; port++) access.turn(R.PORT_10.RESTART, true, port);
    // Section 3.4.3 does not say that waking empties the tables.
    access.clearTable(R.Table.Static, R.STATIC_ENTRIES);
    return this.flush(R.ALL_PORTS);
  }

  /** The mode of a network port's link, from its status registers (table 4-4). A bus failure reads as `Down`. */
  link(port: i32): LinkMode {
    const { access } = this;
    if (!isPhyPort(port)) return LinkMode.Down;
    const isUp = access.get(R.STATUS_2.LINK, port) !== 0;
    const status = access.read(R.STATUS_1, port);
    if (access.finish() !== Status.Ok || !isUp) return LinkMode.Down;
    const half = R.STATUS_1.SPEED_100.isSet(status) ? LinkMode.Half100 : LinkMode.Half10;
    return half << R.STATUS_1.FULL_DUPLEX.get(status);
  }

  /** Offers those of the `LinkMode`s that a network port has, which drops its link (table 4-4). */
  negotiate(port: i32, abilities: i32): Status {
    const modes = abilities & R.ADVERTISE.MODES.mask;
    if (!isPhyPort(port)) return Status.Invalid;
    if (modes === 0) return Status.Unsupported;
    this.access.update(R.ADVERTISE.MODES, modes, port);
    this.access.turn(R.PORT_10.RESTART, true, port);
    return this.access.finish();
  }

  /** Sets the host port's speed and duplex (3.5.2). Gigabit needs the chip strapped for GMII or RGMII. */
  setHostLink(mode: LinkMode): Status {
    const { access } = this;
    if (mode === LinkMode.Down || mode === LinkMode.Half1000) return Status.Invalid;
    const isGigabit = mode === LinkMode.Full1000;
    if (isGigabit && access.get(R.HOST_INTERFACE.MODE) < R.HostInterface.Gmii) access.fail(Status.Unsupported);
    access.turn(R.HOST_INTERFACE.GIGABIT, isGigabit);
    access.turn(R.GLOBAL_4.HOST_10, mode < LinkMode.Half100);
    access.turn(R.GLOBAL_4.HOST_HALF_DUPLEX, mode === LinkMode.Half10 || mode === LinkMode.Half100);
    return access.finish();
  }

  /** The delays that the chip adds to the RGMII clocks. Table 3-11 swaps two of its rows; table 4-4 is right. */
  setRgmiiDelays(ingress: boolean, egress: boolean): Status {
    this.access.turn(R.HOST_INTERFACE.DELAY_IN, ingress);
    this.access.turn(R.HOST_INTERFACE.DELAY_OUT, egress);
    return this.access.finish();
  }

  /** The source of pause frames, and the address that a magic packet must carry (table 4-5). */
  setAddress(address: Uint8Array): Status {
    for (let i = 0; i < R.MAC_ADDRESS.count; i++) this.access.write(R.MAC_ADDRESS, address[i], i);
    return this.access.finish();
  }

  /** Tables 3-13 and 3-14. The chip has one setting for the disabled, blocking and listening states. */
  setPortState(port: i32, state: PortState): Status {
    const { access } = this;
    if (!isPort(port)) return Status.Invalid;
    const forwards = state === PortState.Forwarding ? R.PORT_2.TRANSMIT.mask | R.PORT_2.RECEIVE.mask : 0;
    const learns = state === PortState.Discarding ? R.PORT_2.NO_LEARNING.mask : 0;
    access.write(R.PORT_2, (access.read(R.PORT_2, port) & ~STATE_BITS) | forwards | learns, port);
    return access.finish();
  }

  /** Whether addresses that fall silent are forgotten, after 300 ± 75 s. They are, from the start (3.3.4). */
  setAgeing(on: boolean): Status {
    this.access.turn(R.GLOBAL_1.AGE, on);
    return this.access.finish();
  }

  /** Forgets what was learned on these ports, and on any that are discarding. */
  flush(ports: u32): Status {
    const { access } = this;
    if (!isPortSet(ports)) return Status.Invalid;
    // A flush touches only the ports whose learning is off (table 4-3).
    let before: u32 = 0;
    for (let port = 0; port < R.PORTS; port++)
      before = (before | (access.get(R.PORT_2.NO_LEARNING, port) << port)) >>> 0;
    if (!access.isOk) return access.finish();
    access.turnPorts(R.PORT_2.NO_LEARNING, (before | ports) >>> 0);
    access.run(R.GLOBAL_0.FLUSH_DYNAMIC, 0, BUSY_TIMEOUT_US);
    // Learning must come back even if the flush failed.
    const flushed = access.finish();
    access.turnPorts(R.PORT_2.NO_LEARNING, before);
    const restored = access.finish();
    return flushed === Status.Ok ? restored : flushed;
  }

  /**
   * Copies to the `sniffers` what the `received` ports receive and what the `sent` ports send; with `both`, only
   * frames that do both (3.6.7). Empty sets turn it off.
   */
  mirror(sniffers: u32, received: u32, sent: u32, both: boolean = false): Status {
    const { access } = this;
    if (!isPortSet(sniffers) || !isPortSet(received) || !isPortSet(sent)) return Status.Invalid;
    access.turnPorts(R.PORT_1.SNIFFER, sniffers);
    access.turnPorts(R.PORT_1.SNIFF_RX, received);
    access.turnPorts(R.PORT_1.SNIFF_TX, sent);
    access.turn(R.GLOBAL_3.SNIFF_BOTH, both);
    return access.finish();
  }

  /** Sends IGMP, and IPv6's MLD, to the host alone (3.6.5, 3.6.6). */
  setSnooping(igmp: boolean, mld: boolean): Status {
    this.access.turn(R.GLOBAL_3.IGMP_SNOOP, igmp);
    this.access.turn(R.GLOBAL_21.MLD_SNOOP, mld);
    return this.access.finish();
  }

  /** While on, every frame to and from the host ends in a tag: see `tail-tag.ts`. */
  setTailTags(on: boolean): Status {
    this.access.turn(R.GLOBAL_10.TAIL_TAG, on);
    return this.access.finish();
  }

  /** Measures a network port's cable (3.1.9). The link drops meanwhile. */
  testCable(port: i32, into: CableReport): Status {
    const { access } = this;
    if (!isPhyPort(port)) return Status.Invalid;
    const control = access.read(R.PORT_10, port);
    if (!access.isOk) return access.finish();
    access.write(R.PORT_10, control | R.PORT_10.NO_AUTO_MDIX.mask, port);
    access.writeByte(R.Space.LinkMd, GLOBAL, R.ByteOffset.LinkMdTrim, R.LINKMD_TRIM);
    access.run(R.LINKMD.START, port, CABLE_TEST_TIMEOUT_US);
    const result = access.read(R.LINKMD, port);
    const count = (R.LINKMD.COUNT_HIGH.get(result) << 8) | access.read(R.LINKMD_COUNT, port);
    into.state = R.LINKMD.RESULT.get(result);
    into.centimetres = count * R.CENTIMETRES_PER_COUNT;

    const tested = access.finish();
    access.writeByte(R.Space.LinkMd, GLOBAL, R.ByteOffset.LinkMdTrim, 0);
    access.write(R.PORT_10, control, port);
    const restored = access.finish();
    return tested === Status.Ok ? restored : tested;
  }

  /**
   * Any access ends `SoftPowerDown` and loses every setting, so let the next one be `start`. In `EnergyDetect` the
   * chip stops answering 1.6 s after its last link has gone, until a cable is plugged in (3.4).
   */
  setPowerMode(mode: R.PowerMode): Status {
    this.access.write(R.POWER, R.POWER.MODE.of(mode));
    return this.access.finish();
  }

  setPortPower(port: i32, on: boolean): Status {
    if (!isPhyPort(port)) return Status.Invalid;
    this.access.turn(R.PORT_10.POWER_DOWN, !on, port);
    return this.access.finish();
  }
}
