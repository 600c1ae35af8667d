import { formatMessage, formatWord } from '../../emulator/cores/conf-slave/protocol.ts';
import {
  ADDR_HIGH,
  ADDR_LOW,
  CORE,
  CORE_TYPES,
  END_OF_TABLE,
  IRQ_MASK,
  MAX_ENTRIES,
} from '../../firmware/drivers/conf-slave/registers.ts';
import { parseDuration } from '../../support/duration.ts';
import { InputError } from '../../support/input-error.ts';
import { formatTable } from '../../support/table.ts';
import { ExitStatus, note, print } from '../terminal.ts';
import { ConfClient, ConfFailure } from './client.ts';
import { readCommandFile } from './command-file.ts';
import { type Link, openSerial, openUdp } from './links.ts';

export interface ConfChoices {
  readonly udp?: string;
  readonly serial?: string;
  readonly baud: string;
  readonly timeout: string;
}

type Job = (client: ConfClient) => Promise<void>;

const WORD_BYTES = 4;
const ADDRESSES = 2 ** 32;
const MAX_TIMEOUT_NS = 3600e9;

/** Each checks its arguments at once, and talks to the board only in the job that it returns. */
const ACTIONS = { list, read, write, play };

export async function conf(
  action: keyof typeof ACTIONS,
  [first, second]: readonly string[],
  choices: ConfChoices,
): Promise<ExitStatus> {
  const job = ACTIONS[action](first, second);
  const timeoutNs = parseDuration(choices.timeout, '--timeout');
  if (timeoutNs === 0 || timeoutNs > MAX_TIMEOUT_NS) {
    throw new InputError('The timeout must be above 0, and at most an hour.', { place: '--timeout' });
  }
  const client = new ConfClient(timeoutNs);
  try {
    await client.connect(await open(choices, client));
    await job(client);
    return ExitStatus.Success;
  } catch (error) {
    if (!(error instanceof ConfFailure)) throw error;
    note(error.message);
    return ExitStatus.Failure;
  } finally {
    client.close();
  }
}

async function open({ udp, serial, baud }: ConfChoices, client: ConfClient): Promise<Link> {
  if (udp !== undefined && serial === undefined) return openUdp(udp, client);
  if (serial !== undefined && udp === undefined) return openSerial(serial, baud, client);
  throw new InputError('Say where the board is, with either --udp HOST or --serial DEVICE.');
}

function list(romText: string): Job {
  const rom = parseAddress(romText);
  return async (client: ConfClient): Promise<void> => {
    const rows = [['core', 'type', 'instance', 'from', 'to', 'interrupts']];
    for (let index = 0; index < MAX_ENTRIES; index++) {
      const entry = (rom + index * CORE.stride) % ADDRESSES;
      const core = await client.read(entry);
      const type = CORE.CORE_TYPE.get(core);
      if (type === END_OF_TABLE) break;
      const row = [
        CORE_TYPES.find((known) => known.type === type)?.kind ?? 'unknown',
        `${type}`,
        `${CORE.INSTANCE_NR.get(core)}`,
      ];
      for (const { offset } of [ADDR_LOW, ADDR_HIGH, IRQ_MASK])
        row.push(formatWord(await client.read((entry + offset) % ADDRESSES)));
      rows.push(row);
    }
    print(formatTable(rows));
  };
}

function read(addressText: string, countText: string): Job {
  const first = parseAddress(addressText);
  const end = first + WORD_BYTES * parseWord(countText);
  if (end === first || end > ADDRESSES) {
    throw new InputError(`The count must be from 1 to ${(ADDRESSES - first) / WORD_BYTES}, and is ${countText}.`);
  }
  return async (client: ConfClient): Promise<void> => {
    for (let address = first; address < end; address += WORD_BYTES) {
      print(`${formatWord(address)} ${formatWord(await client.read(address))}\n`);
    }
  };
}

function write(addressText: string, valueText: string): Job {
  const fields = [parseAddress(addressText), parseWord(valueText)];
  return async (client: ConfClient): Promise<void> => {
    await client.ask({ code: 'WC', fields });
  };
}

function play(path: string): Job {
  const commands = readCommandFile(path);
  return async (client: ConfClient): Promise<void> => {
    for (const { command, place } of commands) {
      print(`${formatMessage(await client.ask(command, place)).trim()}\n`);
    }
  };
}

function parseWord(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) < ADDRESSES) return Number(text);
  throw new InputError(`"${text}" is not a 32-bit number.`, { hint: 'Write it in decimal, or in hex after 0x.' });
}

function parseAddress(text: string): number {
  const address = parseWord(text);
  if (address % WORD_BYTES === 0) return address;
  throw new InputError(`Address ${text} is not a multiple of ${WORD_BYTES}, as that of a register must be.`);
}
