import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { memfs } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board } from '../../boards/artix-encap.ts';
import { ConfClient } from '../../cli/conf/client.ts';
import { readCommandFile } from '../../cli/conf/command-file.ts';
import { conf } from '../../cli/conf/conf.ts';
import { buildFrame } from '../../emulator/hosts/frames.ts';
import { HOST, HostPeer } from '../../emulator/hosts/host.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { NEGOTIATION_NS } from '../../emulator/wires/ethernet.ts';
import { startTsfw } from '../support/cli.ts';
import { refuses } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';

/** The board with no firmware. `uart` and `udp` send text, and return what came back. */
async function start(changes = {}) {
  const machine = await Machine.create({
    ...board,
    parts: { ...board.parts, conf: { ...board.parts.conf, ...changes } },
  });
  const host = new HostPeer(machine.ports[2]);
  const line = machine.serialLine('conf');
  const heard = [];
  const frames = [];
  line.listen((byte) => heard.push(byte));
  host.onPacket = (packet, frame) => packet.kind === 'udp' && frames.push(frame) && heard.push(...packet.payload);
  machine.clock.advanceTo(NEGOTIATION_NS);
  const exchange = (send) => (text) => {
    send(text);
    machine.clock.advanceTo(machine.clock.now + 1e9);
    assert.equal([host.faults, machine.diagnostics.all], [[], []]);
    return Buffer.from(heard.splice(0)).toString();
  };
  const udp = exchange((text) => host.sendUdp('192.0.2.2', 0xbeef, text));
  return { machine, host, frames, exchange, udp, uart: exchange((text) => line.type(text)) };
}

const EXCHANGES = [
  // The examples of the Reference Manual, section 2.3.
  ['$CC*00', '$CR*11'],
  ['$WC,0x50000000,0x40000001*14', '$WR,0x50000000*64'],
  ['$RC,0x50000000*70', '$RR,0x50000000,0x00000001*04'],
  ['$WC,0x00000000,0x00000000', '$ER,0x00000003*70'],
  // The other errors.
  ['$RC,0x50000000*71', '$ER,0x00000000*73'],
  ['$XY', '$ER,0x00000001*72'],
  ['$RC,0x5000', '$ER,0x00000001*72'],
  [`$CC${'C'.repeat(500)}`, '$ER,0x00000001*72'],
  ['$RC,0x50000004', '$ER,0x00000002*71'],
  ['$RC,0x50000002', '$ER,0x00000002*71'],
  ['$WC,0x5000000c,0x00000000', '$ER,0x00000003*70'],
  ['$RC,0x60000000', '$ER,0x00000004*77'],
  // The ROM's first entry, and past its last.
  ['-- a comment\r\n\r\n$RC,0x00000000', '$RR,0x00000000,0x00010001*00'],
  ['$RC,0x0000fff0', '$RR,0x0000FFF0,0x00000000*76'],
].map((pair) => pair.map((line) => `${line}\r\n`));

test("the manual's exchanges and all five errors match byte for byte, over the UART and over UDP", async () => {
  for (const way of ['uart', 'udp']) {
    const send = (await start())[way];
    for (const [command, response] of EXCHANGES) assert.is(send(command), response);
  }
});

test('UDP takes padding and broadcasts, ignores other ports, and answers with a TTL of 128', async () => {
  const { host, frames, exchange, udp } = await start();
  assert.is(udp('$CC*00\r\n\0\0\0\0'), '$CR*11\r\n');
  const to = { mac: 'ff:ff:ff:ff:ff:ff', address: '255.255.255.255' };
  const shout = exchange((toPort) =>
    host.send(buildFrame({ from: HOST, to, kind: 'udp', fromPort: 1, toPort, payload: Buffer.from('$CC') })),
  );
  assert.equal([shout(0xbeef), shout(7), frames[0].bytes[22]], ['$CR*11\r\n', '', 128]);
});

test("the bus timeout takes the board file's time, and 0 waits for ever", async () => {
  const slow = await start({ timeoutNs: 1.5e9 });
  assert.equal([slow.uart('$RC,0x60000000\n$CC\n'), slow.uart('')], ['', '$ER,0x00000004*77\r\n$CR*11\r\n']);
  const stuck = await start({ timeoutNs: 0 });
  assert.equal([stuck.uart('$RC,0x60000000\n$CC\n'), stuck.uart('')], ['', '']);
});

test('tsfw conf lists the cores, and plays a file up to its first error, over UDP', async () => {
  const { udp } = await start();
  const socket = createSocket('udp4').unref();
  socket.on('message', (text, { port, address }) => socket.send(udp(text), port, address));
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const run = (args) => startTsfw(`conf ${args} --udp 127.0.0.1:${socket.address().port} --timeout 200s`).ended;
  const rows = (await run('list')).stdout
    .trim()
    .split('\n')
    .map((row) => row.replace(/ +/g, ' '));
  assert.equal(
    [rows.length, rows[1], rows[4]],
    [9, 'conf-slave 1 1 0x00000000 0x0000FFFF 0x00000000', 'uart-lite 32770 1 0x84000000 0x84000FFF 0x00000008'],
  );
  scratchFile('play.txt', '-- 144\n$WC,0x50010000,0x00000090\n$RC,0x50010008\n$RC,0x60000000\n$CC\n');
  assert.equal(await run('play play.txt'), {
    status: 1,
    stdout: '$WR,0x50010000*65\n$RR,0x50010008,0x0000000C*7F\n',
    stderr: 'play.txt:4  $RC,0x60000000*73 failed: no core answers at that address (error 4).\n',
  });
  socket.close();
});

test('tsfw conf writes over a serial device, even after half a line', async () => {
  const { machine, uart } = await start();
  const device = scratchFile('tty');
  const pty = spawn('socat', ['-d', '-d', `PTY,link=${device},raw,echo=0`, 'STDIO']);
  try {
    pty.stdout.on('data', (bytes) => pty.stdin.write(uart(bytes)));
    for (let log = ''; !log.includes('starting data transfer'); ) log += await once(pty.stderr, 'data');
    uart('$RC,0x');
    const { status, stderr } = await startTsfw(`conf write 0x50020000 4294967295 --serial ${device} --timeout 200s`)
      .ended;
    assert.equal([status, stderr, machine.bus.read(0x50020000, 4)], [0, '', 0xffffffff]);
  } finally {
    pty.kill();
  }
});

test('silence, a garbled answer and the answer to another command are failures', async () => {
  for (const [answer, why] of [
    ['$WR,0x50000000*64', /no answer came in 1 ms/],
    ['$CR*12', /garbled/],
  ]) {
    const client = new ConfClient(1e6);
    const link = { name: 'board', send: () => client.onLine(answer), close() {} };
    assert.match(await client.connect(link).catch(({ message }) => message), why);
  }
});

test('bad arguments are refused before anything is sent', async () => {
  const serial = scratchFile('plain.txt', '');
  for (const [action, args, choices, why] of [
    ['list', ['0'], {}, /either --udp HOST or --serial/],
    ['list', ['0'], { udp: '127.0.0.1:70000' }, /port from 1 to 65535/],
    ['list', ['0'], { serial }, /not a serial device/],
    ['list', ['0'], { serial, baud: 'fast' }, /not a rate/],
    ['read', ['2', '1'], {}, /not a multiple of 4/],
    ['read', ['0xfffffffc', '2'], {}, /from 1 to 1,/],
    ['write', ['0', '0x100000000'], {}, /not a 32-bit number/],
  ]) {
    const error = await conf(action, args, { baud: '9600', timeout: '1s', ...choices }).catch((thrown) => thrown);
    assert.match(`${error.name} ${error.message}`, new RegExp(`^InputError .*${why.source}`));
  }
});

test('a command file may be saved in any way, and its first mistake is named', () => {
  const read = (contents) => readCommandFile('/f', memfs({ '/f': contents }).fs);
  const saved = Buffer.from('\ufeff-- note\r\n  $wc, 0X50000000 ,0x40000001*14 \r\n', 'utf16le');
  assert.equal(read(saved), [{ command: { code: 'WC', fields: [0x50000000, 0x40000001] }, place: '/f:2' }]);
  refuses(() => read('$CC\n$CC*01\n'), /f:2 {2}The checksum is wrong/);
  refuses(() => read('$CC\n\n$WC,0x50000000\n'), /f:3 {2}This is not a command/);
  refuses(() => read('-- nothing\n'), /no command/);
});

test.run();
