// Runs a board's images in QEMU. A `target` names the `board`, and QEMU's `program` and `machine` for it.

import * as assert from 'uvu/assert';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { HostPeer } from '../../emulator/hosts/host.ts';
import { hex } from '../macs/bench.ts';
import { answerTo, arp, bytesOf, ping, udp } from '../net/packets.ts';
import { pcapOf } from '../support/captures.ts';
import { buildFirmware, startFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';
import { scratchFile } from '../support/scratch.ts';
import { tshark } from '../support/tshark.ts';

export async function inQemu({ board, program, machine }, app, body) {
  const { elf } = await buildFirmware(app, { board });
  return withQemu({ program, machine, elf }, async (qemu) => {
    await qemu.expect(/link up, 100 Mbit\/s, full duplex\n/);
    return body(qemu);
  });
}

async function inEmulator({ board }, frames) {
  const run = await startFirmware('ping', { board });
  const host = new HostPeer(run.machine.ports[0]);
  const replies = [];
  host.onPacket = (_, { bytes }) => replies.push(bytes);
  run.until(() => /link up/.test(run.text()));
  for (const [index, frame] of frames.entries()) {
    host.send(frame);
    run.until(() => replies.length > index);
  }
  assert.equal([...host.faults, ...run.machine.diagnostics.all], []);
  return replies;
}

/** One ELF of `ping` must give the same answers in QEMU and in the emulator, and tshark must approve of them. */
export async function answersAlike(target) {
  const echoes = [0, 1, 2, 3, 17, 18, 19, 56, 511, 1471, 1472].flatMap((length) => [
    ping({ body: bytesOf(4 + length) }),
    udp({ payload: bytesOf(length) }),
  ]);
  const packets = [arp(), ...echoes, { ...udp({ payload: bytesOf(1472) }), tag: 5 }];
  const requests = packets.map((packet) => buildFrame(packet));
  const replies = await inQemu(target, 'ping', async (qemu) => {
    const answers = [];
    for (const request of requests) answers.push(...(await qemu.exchange([request])));
    return answers;
  });
  assert.equal(replies.map(parseFrame), packets.map(answerTo));
  assert.equal((await inEmulator(target, requests)).map(hex), replies.map(hex));

  const capture = scratchFile('replies.pcap', pcapOf(replies.map((reply, index) => [index, reply])));
  const sound =
    'arp.opcode == 2 or (ip.checksum.status == 1 and (icmp.checksum.status == 1 or udp.checksum.status == 1))';
  const approved = tshark(capture, ['frame.number'], `(${sound}) and not _ws.expert.severity >= warning`);
  assert.is(approved.length, packets.length);
}
