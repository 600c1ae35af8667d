import { EtherType, getU16BE, type i32, setU16BE, setU32BE } from 'tsfw/hal';
import { type Command, print, printHex, succeeded, type Words } from 'tsfw/shell';
import { encapsulator } from './cores.ts';

const MAC_BYTES = 6;
const TYPE_AT = 12;
const IPV4_AT = 14;
const PROTOCOL_AT = IPV4_AT + 9;
const SOURCE_AT = IPV4_AT + 12;
const DESTINATION_AT = IPV4_AT + 16;
const UDP_AT = 34;
const UDP_BYTES = 8;
const UDP_PROTOCOL = 17;
/** Version 4, with no options. */
const PLAIN_IPV4 = 0x45;
const DONT_FRAGMENT = 0x4000;
const TTL = 64;
// RFC 7348, section 5.
const VXLAN_AT = UDP_AT + UDP_BYTES;
const VXLAN_END = VXLAN_AT + 8;
const VXLAN_PORT = 4789;
const VNI_IS_VALID = 0x08;
const LAST_VNI = 0xffffff;
const FIRST_DYNAMIC_PORT = 49152;

/** The header in use, and the one being typed, which takes its place only if the whole line is good. */
const header = new Uint8Array(encapsulator.maxHeaderBytes);
const draft = new Uint8Array(encapsulator.maxHeaderBytes);
let headerBytes: i32 = 0;
const mac = new Uint8Array(MAC_BYTES);
const octets = new Int32Array(4);

export const headerCommand: Command = {
  name: 'header',
  help: [
    'header [none]                        show the header, or have none',
    'header [add] HEX...                  set its bytes, or add to them',
    'header vxlan VNI MAC IP MAC IP       a VXLAN header: from, and then to',
  ],
  run(words: Words): void {
    if (!words.hasMore) {
      show();
      return;
    }
    const length = readDraft(words);
    if (!words.finish() || !succeeded(setHeader(length))) return;
    header.set(draft);
    headerBytes = length;
  },
};

function show(): void {
  for (let i = 0; i < headerBytes; i++) printHex(header[i], 2);
  print(headerBytes === 0 ? 'none\n' : '\n');
}

function readDraft(words: Words): i32 {
  if (words.take('none')) return 0;
  if (words.take('vxlan')) return readVxlan(words);
  draft.set(header);
  let length: i32 = words.take('add') ? headerBytes : 0;
  do length = words.bytes(draft, length);
  while (words.hasMore);
  return length;
}

function readVxlan(words: Words): i32 {
  draft.fill(0);
  setU32BE(draft, VXLAN_AT + 4, (words.number('a VNI', 0, LAST_VNI) << 8) >>> 0);
  readEndpoint(words, MAC_BYTES, SOURCE_AT);
  readEndpoint(words, 0, DESTINATION_AT);
  setU16BE(draft, TYPE_AT, EtherType.Ipv4);
  draft[IPV4_AT] = PLAIN_IPV4;
  setU16BE(draft, IPV4_AT + 6, DONT_FRAGMENT);
  draft[PROTOCOL_AT - 1] = TTL;
  draft[PROTOCOL_AT] = UDP_PROTOCOL;
  setU16BE(draft, UDP_AT, FIRST_DYNAMIC_PORT);
  setU16BE(draft, UDP_AT + 2, VXLAN_PORT);
  draft[VXLAN_AT] = VNI_IS_VALID;
  return VXLAN_END;
}

function readEndpoint(words: Words, macAt: i32, addressAt: i32): void {
  words.address(mac);
  draft.set(mac, macAt);
  const isGood = words.fits('#.#.#.#', octets) && octets.every((octet) => octet <= 0xff);
  draft.set(octets, addressAt);
  if (isGood) words.skip();
  else words.expected('an IPv4 address such as 192.0.2.2');
}

/** If the header holds IPv4 right after Ethernet, and perhaps UDP after that, the core is to fill in their lengths. */
function setHeader(length: i32): i32 {
  const hasIpv4 = length >= UDP_AT && getU16BE(draft, TYPE_AT) === EtherType.Ipv4 && draft[IPV4_AT] === PLAIN_IPV4;
  const hasUdp = hasIpv4 && length >= UDP_AT + UDP_BYTES && draft[PROTOCOL_AT] === UDP_PROTOCOL;
  return encapsulator.setHeader(draft, length, hasIpv4 ? IPV4_AT : 0, hasUdp ? UDP_AT : 0);
}
