import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame } from '../../emulator/hosts/frames.ts';
import { HOST, linkPartner } from '../../emulator/hosts/host.ts';
import { padded } from '../../emulator/wires/packet.ts';
import { pcapOf } from '../support/captures.ts';
import { buildFirmware, startFirmware } from '../support/firmware.ts';
import { inNamespace } from '../support/namespace.ts';
import { scratchFile } from '../support/scratch.ts';
import { tshark } from '../support/tshark.ts';

const BOARD = { board: 'artix-encap' };

/** The compiled app, and a function that types a line and gives the answer. */
async function start() {
  const run = await startFirmware('encapsulator', BOARD);
  const [input, output] = run.machine.ports.slice(0, 2).map(linkPartner);
  run.until(() => input.link && output.link);
  const ask = (line) => {
    const from = run.text().length;
    run.type(`${line}\n`);
    run.until(() => run.text().slice(from).endsWith('\n> '));
    assert.equal(run.machine.diagnostics.all, []);
    return run.text().slice(from).split(/\r?\n/).slice(1, -1).join('|');
  };
  return { run, input, output, ask };
}

test('tshark decodes the VXLAN that the compiled app sets up', async () => {
  const { run, input, output, ask } = await start();
  const captured = [];
  output.onFrame = ({ startNs, bytes }) => captured.push([startNs, bytes]);
  assert.is(ask('header vxlan 16777215 02:00:00:00:00:0a 198.51.100.1 02:00:00:00:00:0b 198.51.100.2'), '');
  const to = { mac: '02:00:00:00:00:03', address: '192.0.2.3' };
  for (const size of [18, 1472]) {
    input.send(
      padded(buildFrame({ from: HOST, to, kind: 'udp', fromPort: 5, toPort: 9, payload: Buffer.alloc(size) })),
    );
  }
  run.until(() => captured.length === 2);
  const fields = ['vxlan.vni', 'eth.dst', 'ip.src', 'ip.len', 'udp.length', 'ip.checksum.status', '_ws.malformed'];
  const same = ['16777215', '02:00:00:00:00:0b,02:00:00:00:00:03', '198.51.100.1,192.0.2.1'];
  assert.equal(tshark(scratchFile('vxlan.pcap', pcapOf(captured)), fields), [
    [...same, '96,46', '76,26', '1,1', ''],
    [...same, '1550,1500', '1530,1480', '1,1', ''],
  ]);
  assert.is(ask('forward off'), '');
  for (let n = 0; n < 7; n++) input.send(new Uint8Array(60));
  assert.is(ask('stats'), 'received 9 sent 2 bytes 1674 overflows 3 bad 0');
});

test('the compiled app drives every other block, and a bad line changes nothing', async () => {
  const { ask } = await start();
  for (const [line, answer] of [
    ['fir load 3 -2048 5', ''],
    ['fir 1 0 0 0 -32768 0', '3|-2048|5|0|-98304|67108864'],
    ['sqrt 2147483647', '46340'],
    ['dot -128 -128 127 -3 2 2', '16007'],
    ['header 0102 03', ''],
    ['header add AAbb', ''],
    ['header 05 0g', 'error: at "0g": expected pairs of hex digits, up to 128 bytes in all'],
    ['header vxlan 1 02:00:00:00:00:0a 1.2.3.256', 'error: at "1.2.3.256": expected an IPv4 address such as 192.0.2.2'],
    ['header', '010203aabb'],
    ['header none', ''],
    ['header', 'none'],
    ['dot 128 1', 'error: at "128": expected a factor from -128 to 127'],
    ['fir', 'error: the line ends early: expected a sample from -32768 to 32767'],
    ['forward', 'error: the line ends early: expected on or off'],
  ]) {
    assert.is(ask(line), answer);
  }
  assert.match(ask('cores'), /^00000000-0000ffff conf-slave 1\|.*\|50030000-50030fff l23-encapsulator 1$/);
});

test("tsfw conf reaches the running board through Linux's own ARP and UDP", async () => {
  scratchFile('encapsulator.elf', (await buildFirmware('encapsulator', BOARD)).elf);
  const { stdout } = inNamespace(`
    ip tuntap add tap0 mode tap; ip address add 192.0.2.1/24 dev tap0; ip link set tap0 up
    "\${tsfw[@]}" run encapsulator.elf --board artix-encap --tap 2=tap0 >console.txt </dev/null &
    trap "kill $!" EXIT
    until ip neigh show 192.0.2.2 | grep -q lladdr; do kill -0 $!; echo >/dev/udp/192.0.2.2/48879 || true; sleep 0.5; done
    "\${tsfw[@]}" conf read 0x50030000 2 --udp 192.0.2.2 --timeout 200s`);
  assert.is(stdout, '0x50030000 0x02000000\n0x50030004 0x02000000\n');
});

test.run();
