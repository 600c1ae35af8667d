import { ADDRESS_BYTES, type i32, writeConsole } from 'tsfw/hal';
import { print, printAddress, printHex, printNumber } from '../../shell/print.ts';
import type { Command } from '../../shell/shell.ts';
import type { Words } from '../../shell/words.ts';
import type { Lldp } from './lldp.ts';
import { Subtype } from './lldpdu.ts';
import type { Neighbour, Value } from './neighbour.ts';

/** By their bits in the System Capabilities TLV. */
const CAPABILITIES = ['other', 'repeater', 'bridge', 'access point', 'router', 'telephone', 'DOCSIS', 'station'];
const SPACE = 0x20;
const BACKSLASH = 0x5c;
const DELETE = 0x7f;

export function lldpCommand(lldp: Lldp): Command {
  return {
    name: 'lldp',
    help: ['lldp [on|off]                        list the neighbours; start or stop LLDP'],
    run(words: Words): void {
      const isOn = words.take('on');
      const isChange = isOn || words.take('off');
      if (!isChange && words.hasMore) words.expected('on or off');
      if (!words.finish()) return;
      if (isChange) lldp.turn(isOn);
      else if (lldp.isOn) show(lldp);
      else console.log('lldp: off; "lldp on" turns it on');
    },
  };
}

function show({ agents }: Lldp): void {
  for (let port = 0; port < agents.length; port++) {
    const agent = agents[port];
    console.log(
      `swp${port}: ${agent.statsFramesOutTotal} sent, ${agent.statsFramesInTotal} received, ${agent.statsFramesInErrorsTotal} bad, ${agent.tooManyNeighbors} without room, ${agent.statsAgeoutsTotal} aged out`,
    );
    for (const neighbour of agent.neighbours) if (neighbour.rxInfoTTL !== 0) showNeighbour(neighbour);
  }
}

function showNeighbour({ chassisId, portId, systemName, ipAddress, enabledCapabilities, rxInfoTTL }: Neighbour): void {
  print('  chassis ');
  printId(chassisId, Subtype.ChassisMacAddress);
  print(', port ');
  printId(portId, Subtype.PortMacAddress);
  if (systemName.length > 0) {
    print(', name ');
    printText(systemName, 0);
  }
  for (let shift = 24; shift >= 0 && ipAddress !== 0; shift -= 8) {
    print(shift === 24 ? ', ' : '.');
    printNumber((ipAddress >>> shift) & 0xff);
  }
  for (let bit = 0; bit < CAPABILITIES.length; bit++) {
    if (((enabledCapabilities >> bit) & 1) === 0) continue;
    print(', ');
    print(CAPABILITIES[bit]);
  }
  console.log(`, ${rxInfoTTL} s left`);
}

function printId(id: Value, macSubtype: Subtype): void {
  if (id.bytes[0] === macSubtype && id.length === 1 + ADDRESS_BYTES) printAddress(id.bytes.subarray(1));
  else printText(id, 1);
}

/** A neighbour chooses these bytes, so only printable ASCII reaches the terminal as it is. */
function printText({ bytes, length }: Value, from: i32): void {
  for (let at = from; at < Math.min(length, bytes.length); at++) {
    const byte = bytes[at];
    if (byte >= SPACE && byte < DELETE && byte !== BACKSLASH) {
      writeConsole(byte);
    } else {
      print('\\x');
      printHex(byte, 2);
    }
  }
  if (length > bytes.length) print('...');
}
