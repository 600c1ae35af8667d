// Which received frames are PTP messages, and which of those get a timestamp.

import { RDES4 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import { TS_CONTROL } from '../../../firmware/drivers/dw-gmac/registers.ts';
import { EtherType } from '../../../hal/ethernet.ts';
import type { Registers } from '../../model.ts';
import { type Packet, payloadOffsetOf, typeOf, UDP, wordAt } from '../../wires/packet.ts';

const PTP_PORTS = [319, 320];
const VERSION_1_CONTROL_OFFSET = 32;

/** As RDES4 numbers them. */
enum Message {
  Sync = 1,
  FollowUp,
  DelayReq,
  DelayResp,
  PdelayReq,
  PdelayResp,
  PdelayRespFollowUp,
  Announce,
  Management,
  Signaling,
  Reserved = 15,
}

const { Sync, FollowUp, DelayReq, DelayResp, PdelayReq, PdelayResp, PdelayRespFollowUp } = Message;
const BY_MESSAGE_TYPE: Readonly<Record<number, Message>> = {
  0: Sync,
  1: DelayReq,
  2: PdelayReq,
  3: PdelayResp,
  8: FollowUp,
  9: DelayResp,
  10: PdelayRespFollowUp,
  11: Message.Announce,
  12: Message.Signaling,
  13: Message.Management,
};
const BY_VERSION_1_CONTROL = [Sync, DelayReq, FollowUp, DelayResp, Message.Management];

/** The PTP bits of RDES4: zero for other frames, and for carriers and versions that are switched off. */
export function ptpStatusOf(regs: Registers, frame: Uint8Array, packet: Packet | null): number {
  const isDirect = typeOf(frame) === EtherType.Ptp;
  if (!isDirect && !(packet?.transport === UDP && PTP_PORTS.includes(wordAt(packet.payload, 2)))) return 0;
  const overIp = packet?.version === 6 ? TS_CONTROL.TSIPV6ENA : TS_CONTROL.TSIPV4ENA;
  const message = packet ? packet.payload.subarray(UDP.headerBytes) : frame.subarray(payloadOffsetOf(frame));
  const isVersion2 = (message[1] & 0x0f) === 2;
  if (!regs.isSet(isDirect ? TS_CONTROL.TSIPENA : overIp) || isVersion2 !== regs.isSet(TS_CONTROL.TSVER2ENA)) return 0;
  const kind = isVersion2
    ? BY_MESSAGE_TYPE[message[0] & 0x0f]
    : BY_VERSION_1_CONTROL[message[VERSION_1_CONTROL_OFFSET]];
  return (
    RDES4.PTP_MESSAGE.of(kind ?? Message.Reserved) |
    RDES4.PTP_OVER_ETHERNET.of(+isDirect) |
    RDES4.PTP_VERSION_2.of(+isVersion2)
  );
}

export function wantsStamp(regs: Registers, ptpStatus: number): boolean {
  if (regs.isSet(TS_CONTROL.TSENALL)) return true;
  const eventsOnly = regs.isSet(TS_CONTROL.TSEVNTENA);
  const endToEnd = eventsOnly
    ? [regs.isSet(TS_CONTROL.TSMSTRENA) ? DelayReq : Sync]
    : [Sync, FollowUp, DelayReq, DelayResp];
  const peerToPeer = eventsOnly ? [PdelayReq, PdelayResp] : [PdelayReq, PdelayResp, PdelayRespFollowUp];
  const selections = [endToEnd, [...endToEnd, ...peerToPeer], [Sync, DelayReq], [PdelayReq, PdelayResp]];
  return selections[regs.get(TS_CONTROL.SNAPTYPSEL)].includes(RDES4.PTP_MESSAGE.get(ptpStatus));
}
