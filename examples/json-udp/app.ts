// Answers JSON requests over UDP: {"op":"phy","register":2} and {"op":"counters"}.
//   tsfw run examples/json-udp/app.ts --board ml605 --engine porffor --tap tap0

import { mac, phy } from 'tsfw/board';
import { idle, Status, Timer } from 'tsfw/hal';
import { FrameOutcome, MAX_PAYLOAD_BYTES } from 'tsfw/net';
import * as network from './network.static.ts';

type Request = Record<string, unknown>;

const PHY_REGISTERS = 32;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
let served = 0;

function readPhy({ register }: Request): object {
  if (typeof register !== 'number' || !Number.isInteger(register) || register < 0 || register >= PHY_REGISTERS) {
    throw new RangeError(`"register" must be from 0 to ${PHY_REGISTERS - 1}`);
  }
  const value = mac.mdio.read(phy.address, register);
  if (value < 0) throw new Error(`MDIO failed: ${Status[value]}`);
  return { register, value };
}

function readCounters(): object {
  return {
    received: network.macCounters().received,
    crcErrors: network.macCounters().crcErrors,
    pings: network.net.station.counters.frames[FrameOutcome.PingReplied],
    linkLosses: network.link.losses,
    dropped: network.dropped,
    served,
  };
}

const operations = new Map<unknown, (request: Request) => object>([
  ['phy', readPhy],
  ['counters', readCounters],
]);

function answer(text: string): object {
  let id: unknown;
  try {
    const request: Request = JSON.parse(text) ?? {};
    id = request.id;
    const operation = operations.get(request.op);
    if (!operation) throw new RangeError(`"op" must be ${[...operations.keys()].join(' or ')}`);
    return { id, result: operation(request) };
  } catch (error) {
    return { id, error: error instanceof SyntaxError ? 'this is not JSON' : (error as Error).message };
  }
}

export function main(): number {
  const status = network.start();
  if (status !== Status.Ok) {
    console.log(`json-udp: the port did not start: ${Status[status]}`);
    return 1;
  }
  console.log(`json-udp: ${network.ADDRESS}, UDP port ${network.PORT}`);
  for (;;) {
    while (network.waiting.isEmpty) idle();
    const text = decoder.decode(network.oldest().bytes.subarray(0, network.oldest().length));
    const reply = encoder.encode(JSON.stringify(answer(text)));
    network.reply(reply.length <= MAX_PAYLOAD_BYTES ? reply : encoder.encode('{"error":"the reply is too long"}'));
    served++;
    // However busy the port is, the link monitor's timer must get its turn.
    Timer.poll();
  }
}
