import { createFsFromVolume, Volume } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Cache } from '../../support/cache.js';
import { cacheFolder } from '../../support/cache-folder.js';

function cacheOf(capacity) {
  const files = createFsFromVolume(new Volume());
  const paths = () => files.readdirSync(cacheFolder('some')).map((name) => cacheFolder('some', name));
  return { cache: new Cache('some', capacity, files), files, paths };
}

test('an entry is found by its key alone, and a damaged one is not found', () => {
  const { cache, files, paths } = cacheOf(4);
  cache.write('key', Buffer.from('value'));
  assert.is(String(cache.read('key')), 'value');
  assert.is(cache.read('other'), undefined);
  files.writeFileSync(paths()[0], files.readFileSync(paths()[0]).subarray(0, -1));
  assert.is(cache.read('key'), undefined);
});

test('a full cache drops its older half', () => {
  const { cache, files, paths } = cacheOf(4);
  const seen = new Set();
  for (let key = 0; key < 5; key++) {
    cache.write(`${key}`, Buffer.of(key));
    for (const path of paths().filter((other) => !seen.has(other))) files.utimesSync(path, key, key);
    for (const path of paths()) seen.add(path);
  }
  assert.equal(
    [0, 1, 2, 3, 4].map((key) => cache.read(`${key}`)?.[0]),
    [undefined, undefined, 2, 3, 4],
  );
});

test('a cache that cannot be written is only empty', () => {
  const { cache, files } = cacheOf(4);
  files.mkdirSync(cacheFolder(), { recursive: true });
  files.writeFileSync(cacheFolder('some'), 'in the way');
  cache.write('key', Buffer.from('value'));
  assert.is(cache.read('key'), undefined);
});

test.run();
