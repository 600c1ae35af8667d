import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findProgram } from '../../support/files.ts';
import { tsfw } from '../support/cli.ts';
import { scratchFile } from '../support/scratch.ts';
import { SHORT_APP, SHORT_LINE, tsnkitLine } from '../support/tsnkit.ts';

const TITLE = `<img src=x onerror="document.title='run'"> & </title>`;
const MOVED_BY_NS = 9000;
/** Stream 1 leaves port `first` for the link `moved`, in queue 2. It waits longest at the ports `late`, for `cables`. */
const { line, app, moved, first, late, cables, listener, lastPort } = process.env.ALL
  ? {
      line: { switches: 4, streams: 6 },
      moved: '1, 2',
      first: 'sw1.1',
      late: ['sw1.1', 'sw2.1'],
      cables: ['sw1.1 – sw2.0', 'sw2.1 – sw3.0'],
      listener: 'es7',
      lastPort: 'sw3.1',
    }
  : {
      line: SHORT_LINE,
      app: SHORT_APP,
      moved: '0, 1',
      first: 'sw0.0',
      late: ['sw1.1'],
      cables: ['sw1.1 – es3'],
      listener: 'es3',
      lastPort: 'sw1.1',
    };

const requests = [];
const errors = [];
let browser = null;
let page = null;
let status = null;

test.before(async () => {
  const { files } = tsnkitLine(line);
  files['line-GCL.csv'] = files['line-GCL.csv'].replace(
    new RegExp(`^("\\(${moved}\\)",2),(\\d+),(\\d+)`, 'm'),
    (_, row, start, end) => `${row},${Number(start) + MOVED_BY_NS},${Number(end) + MOVED_BY_NS}`,
  );
  for (const [name, text] of Object.entries(files)) scratchFile(`plan/${name}`, text);
  const scenario = {
    version: 1,
    title: TITLE,
    tsnkit: { folder: 'plan', app, 'best-effort': true },
    faults: [{ at: '505ms', corrupt: { link: listener, chance: '2%' } }],
    expect: [{ board: 'sw1', sync: { to: 'sw0', offset: '1us' }, from: '500ms' }],
  };
  const report = scratchFile('report.html');
  ({ status } = tsfw(['sim', scratchFile('net.yaml', JSON.stringify(scenario)), '--report', report]));

  browser = await chromium.launch({ executablePath: findProgram('chromium'), timeout: 300_000 });
  page = await browser.newPage({ viewport: { width: 1200, height: 900 } });
  page.setDefaultTimeout(300_000);
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(pathToFileURL(report).href);
});

test.after(() => browser?.close());

test('a run that fails still writes its page, which loads nothing else', async () => {
  assert.is(status, 1);
  assert.match(await page.innerText('#verdict'), /^\d+ of \d+ checks failed/);
  assert.is(requests.length, 1);
  assert.equal(errors, []);
});

test("the user's text stays text", async () => {
  assert.is(await page.title(), TITLE);
  assert.is(await page.innerText('h1'), TITLE);
  assert.is(await page.locator('img').count(), 0);
});

test('a moved window shows as the stream that misses, and the port where it waits', async () => {
  // Nine microseconds late there, the frame misses its window at the next switch too.
  const miss = await page.locator('.miss', { hasText: 'held up' }).innerText();
  assert.match(
    miss,
    new RegExp(`^1 to ${listener}: .*held up at ${late.join(', then at ')}\\.\n.*${first} \\(11\\.\\d+ us\\)`),
    miss,
  );
  assert.equal(await page.locator('#gates .port.bad b').allInnerTexts(), late);
  assert.equal(await page.locator('#topology .cable.bad title').allTextContents(), cables);
  assert.ok((await page.locator('#streams tr.bad .over').count()) > 0);
});

test('every node is drawn, and none covers another', async () => {
  const corners = await page.$$eval('#topology rect', (boxes) =>
    boxes.map((box) => `${box.x.baseVal.value} ${box.y.baseVal.value}`),
  );
  assert.is(new Set(corners).size, 2 * line.switches);
});

test('each frame on the timeline lies in an open window of its lane', async () => {
  const ports = await page.$$eval('#gates .port:not(.axis) svg', (all) =>
    all.map((port) =>
      ['.open', '.frame'].map((kind) =>
        [...port.querySelectorAll(kind)]
          .map((rect) => rect.getBBox())
          .map(({ x, y, width, height }) => ({ x, y, width, height })),
      ),
    ),
  );
  const holds = (open, { x, y, width }) =>
    open.y <= y && y < open.y + open.height && open.x - 0.05 <= x && x + width <= open.x + open.width + 0.05;
  const inside = ports.flatMap(([windows, frames]) =>
    frames.map((frame) => windows.some((open) => holds(open, frame))),
  );
  assert.ok(inside.length > 50, `${inside.length} frames`);
  assert.ok(inside.every(Boolean));
});

test('the timeline zooms', async () => {
  const width = async () => (await page.locator('#lanes').boundingBox()).width;
  const before = await width();
  await page.fill('#zoom', '2');
  assert.is(Math.round((await width()) / before), 4);
});

test('queues, sync error and drops are there', async () => {
  assert.ok((await page.locator('#queues figure').count()) >= 4);
  assert.equal(await page.locator('#sync figcaption').allInnerTexts(), ['sw1 against sw0']);
  assert.match(await page.innerText('#drops'), new RegExp(`${lastPort}: \\S*(crc|fcs)\\S*, \\d+ dropped`));
});

test.run();
