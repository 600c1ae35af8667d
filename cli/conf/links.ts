import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import { CONF_UDP_PORT, LineSplitter } from '../../emulator/cores/conf-slave/protocol.ts';
import { errorCode, withFileErrors } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import { writeAll } from '../../support/output-file.ts';

/** A connection to a ConfSlave. */
export interface Link {
  readonly name: string;
  send(text: string): void;
  close(): void;
}

export interface Listener {
  onLine(line: string): void;
  onFault(cause: string): void;
}

export async function openUdp(target: string, listener: Listener): Promise<Link> {
  const [, host, portText = CONF_UDP_PORT] = /^([^:\s]+)(?::(\d+|0x[\da-f]+))?$/i.exec(target) ?? [];
  const port = Number(portText);
  if (!host || port < 1 || port > 0xffff) {
    throw new InputError(`"${target}" is not a host, or a host and a port from 1 to 65535.`, { place: '--udp' });
  }
  const { address } = await lookup(host, 4).catch(() => {
    throw new InputError(`${host} has no IPv4 address.`, { place: '--udp' });
  });
  const socket = createSocket('udp4');
  const lines = new LineSplitter((line) => listener.onLine(line));
  socket.on('message', (datagram) => lines.addDatagram(datagram));
  socket.on('error', (error) => listener.onFault(faultOf(error)));
  // A connected socket receives only from this peer.
  socket.connect(port, address);
  await once(socket, 'connect').catch((error) => {
    socket.close();
    throw new InputError(`${address} cannot be reached: ${faultOf(error)}.`, { place: '--udp' });
  });
  return {
    name: `${host}:${port}`,
    send: (text: string): void => socket.send(text, (error) => error && listener.onFault(faultOf(error))),
    close: (): void => void socket.close(),
  };
}

export function openSerial(path: string, baud: string, listener: Listener): Link {
  if (!/^[1-9]\d*$/.test(baud)) throw new InputError(`"${baud}" is not a rate such as 115200.`, { place: '--baud' });
  const fd = withFileErrors(path, 'read', () =>
    openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK),
  );
  const refusal = isatty(fd) ? setUpLine(fd, baud) : 'This is not a serial device.';
  if (refusal) {
    closeSync(fd);
    throw new InputError(refusal, { place: path });
  }
  const stream = new ReadStream(fd);
  const lines = new LineSplitter((line) => listener.onLine(line));
  stream.on('data', (bytes: Buffer) => {
    for (const byte of bytes) lines.add(byte);
  });
  stream.on('error', (error) => listener.onFault(faultOf(error)));
  stream.on('end', () => listener.onFault('the device has gone'));
  return {
    name: path,
    send(text: string): void {
      try {
        writeAll(fd, text);
      } catch (error) {
        listener.onFault(faultOf(error));
      }
    },
    close: (): void => void stream.destroy(),
  };
}

/** Sets 8N1 with no flow control. Returns the reason for a failure, or null. */
function setUpLine(fd: number, baud: string): string | null {
  const settings = [baud, 'raw', '-echo', 'cs8', '-parenb', '-cstopb', 'clocal', '-crtscts'];
  const { status, error } = spawnSync('stty', settings, { stdio: [fd, 'ignore', 'ignore'] });
  if (error) return 'Setting it up needs the program stty, which is missing.';
  return status === 0 ? null : `It cannot be set to ${baud} baud.`;
}

function faultOf(error: unknown): string {
  return errorCode(error) === 'ECONNREFUSED' ? 'nothing listens on that port' : (error as Error).message;
}
