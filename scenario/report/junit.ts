import type { SeedResult } from '../campaign.ts';
import { html as xml } from './html.ts';

/** XML 1.0 has no way to write these. */
const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** A test case for each seed. A failure ends with the command that repeats it. */
export function formatJunit(name: string, results: readonly SeedResult[], repeat: (seed: number) => string): string {
  const cases = results.map(({ seed, failures, seconds }) => {
    const lines = failures.map(({ place, subject, detail }) => `${place}  ${subject}: ${detail}`);
    const text = [...lines, `Repeat it with: ${repeat(seed)}`].join('\n');
    const failure = lines.length > 0 && xml`<failure message="${lines[0]}">${text}</failure>`;
    return xml`    <testcase classname="${name}" name="seed ${seed}" time="${seconds.toFixed(3)}">${failure}</testcase>\n`;
  });
  const failed = results.filter(({ failures }) => failures.length > 0).length;
  const seconds = results.reduce((sum, result) => sum + result.seconds, 0).toFixed(3);
  const totals = xml`name="${name}" tests="${results.length}" failures="${failed}" errors="0" time="${seconds}"`;
  const suites = xml`<testsuites ${totals}>\n  <testsuite ${totals}>\n${cases}  </testsuite>\n</testsuites>\n`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n${suites.text.replace(FORBIDDEN, '\ufffd')}`;
}
