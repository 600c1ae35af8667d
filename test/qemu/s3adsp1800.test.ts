// The Ethernet Lite driver on QEMU's model of the core, which has one buffer each way and stores no FCS.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import { answersAlike } from './ping.ts';

const board = fileURLToPath(new URL('s3adsp1800.ts', import.meta.url));

test("one Ethernet Lite image answers ARP, ping and UDP in QEMU's petalogix-s3adsp1800 and in the emulator", () =>
  answersAlike({ board, program: 'qemu-system-microblaze', machine: 'petalogix-s3adsp1800' }));

test.run();
