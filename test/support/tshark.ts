import { execFileSync } from 'node:child_process';

const CHECKS = ['ip', 'udp', 'tcp'].flatMap((protocol) => ['-o', `${protocol}.check_checksum:TRUE`]);

/** For each frame of a capture that passes `filter`, the values of `fields`. IP, UDP and TCP checksums are checked. */
export function tshark(path, fields, filter = '') {
  const args = ['-n', '-r', path, ...CHECKS, '-Y', filter, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])];
  const text = execFileSync('tshark', args, {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
    maxBuffer: 2 ** 26,
  });
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
}
