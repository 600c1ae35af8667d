// The tables of fixed size. They are packed at build time, and the driver changes single fields in them.

import { EtherType, FCS_BYTES, type i32, MAX_FRAME_BYTES, macAddress } from 'tsfw/hal';
import {
  AVB_PARAMETERS,
  entryOf,
  FORWARDING,
  FORWARDING_PARAMETERS,
  GENERAL,
  L2_LOOKUP,
  LOOKUP_PARAMETERS,
  MAC,
  POLICING,
  type Span,
  VL_FORWARDING_PARAMETERS,
  XMII,
} from './entries.ts';
import { ALL_PORTS, HOST_PORT, NETWORK_PORTS, NO_PORT, PORTS, QUEUES, type Sja1105Wiring } from './registers.ts';

/** It is not 0, so the two bytes that it marks tell a trapped frame from a timestamp frame. */
export const SWITCH_ID = 1;
export const LINK_LOCAL = macAddress('01:80:c2:00:00:00');
/** The filter leaves out the two bytes that the switch overwrites. */
export const LINK_LOCAL_MASK = macAddress('ff:ff:ff:00:00:f0');
/** A station that sends to this address is trapped and marked, so it cannot forge a timestamp frame. */
const DESTMETA = macAddress('01:80:c2:00:00:0e');
const SRCMETA = macAddress('02:00:00:00:00:00');

/** Two VLANs that no user can name. The first takes the host's management frames to any port. */
export const SENDING_VLAN = 4095;
/** This one takes trapped frames from a port that has no VLAN of its own. */
export const TRAPPING_VLAN = 0;

export const STATIC_ENTRIES = 128;
/** Row 0 has the host's address. Then come the entries for one address in one VLAN, and then the wider ones. */
export const FIRST_LEARNED_ROW = 1 + 2 * STATIC_ENTRIES;
export const LONGEST_FRAME = MAX_FRAME_BYTES + FCS_BYTES;
const AGEING_SECONDS = 300;
const SERVICE_TAG = 0x88a8;
export const FULL_RATE = 64_000;
export const LARGEST_BURST = 0xffff;

// Frame memory is counted in blocks of 128 bytes. Trapped frames are untagged, and so have priority 0. That priority
// has a partition for each ingress port, which is all that a flood on the port can fill. Its size is a prime, so that
// longer frames of one size always leave a block over.
const PORT_BLOCKS = 163;
const HOST_BLOCKS = 25;
const SHARED_BLOCKS = FORWARDING_PARAMETERS.BLOCKS - HOST_PORT * PORT_BLOCKS - HOST_BLOCKS;
/** The rest is for priorities 1 to 3, for 4 to 7, and for the rules that name a queue or else for 4 to 7 too. */
export const THIRD_OF_SHARED_BLOCKS = Math.floor(SHARED_BLOCKS / 3);
const LOW_PARTITION = PORTS;
export const HIGH_PARTITION = PORTS + 1;
const FIRST_HIGH_PRIORITY = 4;

type Fields = (readonly [Span, number])[];

/** A run of like fields. */
function each(field: Span, stride: i32, values: readonly number[]): Fields {
  return values.map((value, index) => [field + stride * index, value]);
}

function tableOf(count: i32, entry: (index: i32) => Uint32Array): Uint32Array {
  return Uint32Array.from(Array.from({ length: count }, (_, index) => [...entry(index)]).flat());
}

function partitionOf(policer: i32): i32 {
  if (policer >= POLICING.FIRST_BROADCAST) return policer - POLICING.FIRST_BROADCAST;
  const [port, priority] = [Math.floor(policer / QUEUES), policer % QUEUES];
  if (priority === 0 || port === HOST_PORT) return port;
  return priority < FIRST_HIGH_PRIORITY ? LOW_PARTITION : HIGH_PARTITION;
}

const PRIORITIES = Array.from({ length: QUEUES }, (_, priority) => priority);
const XMII_MODES = ['mii', 'rmii', 'rgmii'];

export class Tables {
  readonly policing = tableOf(POLICING.ENTRIES, (index) =>
    entryOf(
      POLICING.WORDS,
      [POLICING.SHARINDX, index],
      [POLICING.SMAX, LARGEST_BURST],
      [POLICING.RATE, FULL_RATE],
      [POLICING.MAXLEN, LONGEST_FRAME],
      [POLICING.PARTITION, partitionOf(index)],
    ),
  );

  /** The host has a row of its own in the address table, so it is spared the frames to unknown addresses. */
  readonly forwarding = tableOf(PORTS + QUEUES, (port) =>
    port >= PORTS
      ? entryOf(FORWARDING.WORDS)
      : entryOf(
          FORWARDING.WORDS,
          [FORWARDING.BC_DOMAIN, ALL_PORTS & ~(1 << port)],
          [FORWARDING.REACH_PORT, ALL_PORTS & ~(1 << port)],
          [FORWARDING.FL_DOMAIN, NETWORK_PORTS & ~(1 << port)],
          ...each(FORWARDING.VLAN_PMAP, FORWARDING.STRIDE, PRIORITIES),
        ),
  );

  readonly macs = tableOf(PORTS, () => entryOf(MAC.WORDS, [MAC.MAXAGE, -1], [MAC.RETAG, 1]));

  readonly vlParameters = entryOf(VL_FORWARDING_PARAMETERS.WORDS, [
    VL_FORWARDING_PARAMETERS.PARTSPC,
    THIRD_OF_SHARED_BLOCKS,
  ]);

  readonly lookupParameters = entryOf(
    LOOKUP_PARAMETERS.WORDS,
    ...each(LOOKUP_PARAMETERS.MAXADDRP, LOOKUP_PARAMETERS.STRIDE, new Array(PORTS).fill(L2_LOOKUP.ROWS)),
    [LOOKUP_PARAMETERS.MAXAGE, 100 * AGEING_SECONDS],
    [LOOKUP_PARAMETERS.START_DYNSPC, FIRST_LEARNED_ROW],
    [LOOKUP_PARAMETERS.NO_MGMT_LEARN, 1],
    [LOOKUP_PARAMETERS.USE_STATIC, 1],
    [LOOKUP_PARAMETERS.OWR_DYN, 1],
  );

  readonly forwardingParameters = entryOf(
    FORWARDING_PARAMETERS.WORDS,
    // A forwarding entry that is written at run time may name every priority.
    [FORWARDING_PARAMETERS.MAX_DYNP, QUEUES - 1],
    ...each(FORWARDING_PARAMETERS.PART_SPC, FORWARDING_PARAMETERS.STRIDE, [
      ...new Array(HOST_PORT).fill(PORT_BLOCKS),
      HOST_BLOCKS,
      THIRD_OF_SHARED_BLOCKS,
    ]),
  );

  readonly avbParameters = entryOf(
    AVB_PARAMETERS.WORDS,
    [AVB_PARAMETERS.DESTMETA, DESTMETA],
    [AVB_PARAMETERS.SRCMETA, SRCMETA],
  );

  /** A filter cannot be turned off, so both trap the link-local addresses. */
  readonly general = entryOf(
    GENERAL.WORDS,
    [GENERAL.SWITCHID, SWITCH_ID],
    [GENERAL.MAC_FLTRES_0, LINK_LOCAL],
    [GENERAL.MAC_FLT_0, LINK_LOCAL_MASK],
    [GENERAL.MAC_FLTRES_1, LINK_LOCAL],
    [GENERAL.MAC_FLT_1, LINK_LOCAL_MASK],
    [GENERAL.INCL_SRCPT, -1],
    [GENERAL.SEND_META, -1],
    [GENERAL.CASC_PORT, NO_PORT],
    [GENERAL.HOST_PORT, HOST_PORT],
    [GENERAL.MIRR_PORT, NO_PORT],
    [GENERAL.OUTER_TPID, SERVICE_TAG],
    [GENERAL.INNER_TPID, EtherType.Vlan],
  );

  readonly xmiiModes: Uint32Array;

  constructor(wirings: readonly Sja1105Wiring[]) {
    const modes = wirings.map(({ mode }) => XMII_MODES.indexOf(mode));
    const roles = wirings.map(({ actsAsPhy }) => Number(actsAsPhy ?? false));
    this.xmiiModes = entryOf(
      XMII.WORDS,
      ...each(XMII.XMII_MODE, XMII.STRIDE, modes),
      ...each(XMII.PHY_MAC, XMII.STRIDE, roles),
    );
  }
}
