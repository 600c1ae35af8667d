// The exerciser, with a key for each feature of the Intel 82540EM.

import { copyBytes, type i32, idle, setU16BE } from 'tsfw/hal';
import { exercise, reserve } from '../../../firmware/apps/mac-check/exerciser.ts';
import { bytesOf, is } from '../../../firmware/apps/mac-check/keys.ts';
import { Intel82540Eeprom } from '../../../firmware/drivers/intel-82540/eeprom.ts';
import { Intel82540Filter } from '../../../firmware/drivers/intel-82540/filter.ts';
import { Intel82540FlowControl } from '../../../firmware/drivers/intel-82540/flow-control.ts';
import { Intel82540Moderation } from '../../../firmware/drivers/intel-82540/moderation.ts';
import { Intel82540Offload } from '../../../firmware/drivers/intel-82540/offload.ts';
import { Statistic } from '../../../firmware/drivers/intel-82540/registers.ts';
import { HEADER } from '../../../firmware/drivers/ppc4xx-pci/registers.ts';
import { mac, pci, phy } from './board.ts';

const filter = new Intel82540Filter(mac);
const offload = new Intel82540Offload(mac, { stripsTags: true });
const flowControl = new Intel82540FlowControl(mac);
const eeprom = new Intel82540Eeprom(mac);
new Intel82540Moderation(mac, { quietUs: 100, longestUs: 300, intervalUs: 50 });

const SECOND_ADDRESS = bytesOf('00aa00112233');
const GROUP = bytesOf('01005e000001');
const address = new Uint8Array(6);
/** With no lengths or checksums. The TCP header has sequence number 1000, and FIN, PSH and ACK. */
const IP = '020000000002 020000000001 0800 4500 0000 1234 4000 40PP 0000 c0000202 c0000201';
const TCP = bytesOf(`${IP.replace('PP', '06')} 1388 1770 000003e8 00000001 5019 ffff 0000 0000`);
const UDP = bytesOf(`${IP.replace('PP', '11')} 1388 1770 0000 0000`);

function build(headers: Uint8Array, payloadBytes: i32): i32 {
  const frame = reserve();
  const length = headers.length + payloadBytes;
  copyBytes(frame, 0, headers, 0, headers.length);
  for (let at = headers.length; at < length; at++) frame[at] = at;
  setU16BE(frame, 16, length - 14);
  if (headers === UDP) setU16BE(frame, 38, length - 34);
  return length;
}

function onKey(key: i32): void {
  if (is(key, 'P')) {
    for (let at = pci.next(0); at >= 0; at = pci.next(at + 1)) console.log(at, pci.read(at, HEADER.ID).toString(16));
  }
  if (is(key, 'E')) console.log(eeprom.readAddress(address), address[0], address[1], address[5], eeprom.read(64));
  if (is(key, 'W')) console.log(eeprom.write(2, 0x4422));
  if (is(key, 'F')) {
    filter.join(GROUP);
    console.log(filter.addAddress(SECOND_ADDRESS), filter.allowVlan(5, true), filter.allowVlan(4096, true));
  }
  if (is(key, 'L')) {
    filter.leaveAll();
    console.log(filter.removeAddress(SECOND_ADDRESS), filter.removeAddress(SECOND_ADDRESS));
  }
  if (is(key, 'A')) filter.setPromiscuous(true, true);
  if (is(key, 'O')) {
    const sums = offload.commitWithChecksums(build(UDP, 3)) | offload.commitWithChecksums(build(TCP, 101));
    const segments = offload.commitSegmented(build(TCP, 3000), 1460) | offload.commitSegmented(build(TCP, 10), 1460);
    console.log(sums, segments, offload.commitSegmented(build(UDP, 3000), 1460));
  }
  if (is(key, 'V')) console.log(offload.commitTagged(build(UDP, 30), 0x6007));
  if (is(key, 'K')) {
    while (mac.receive() === null) idle();
    console.log(offload.checksums, offload.tag, mac.receivedLength);
    mac.release();
  }
  if (is(key, 'X')) flowControl.setPause(phy.maySendPause(), phy.mustObeyPause());
  if (is(key, 'S')) {
    const { totals } = mac.readCounters();
    console.log(totals[Statistic.GoodReceived], totals[Statistic.GoodSent], totals[Statistic.Segmentations]);
  }
}

export function main(): i32 {
  return exercise(onKey);
}
