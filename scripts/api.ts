// npm run api [-- --changed]: brings the report of the public interface up to date.

import { readFileSync, writeFileSync } from 'node:fs';
import { createProgram } from '../cli/main.ts';
import { apiReport, REPORT_FILE } from './api-report.ts';

const lines = apiReport(process.cwd(), await createProgram());
const present = new Set(lines);
const lost = readFileSync(REPORT_FILE, 'utf8')
  .split('\n')
  .filter((line) => line !== '' && !present.has(line));
if (lost.length > 0 && !process.argv.includes('--changed')) {
  console.error(`These released names are gone or have changed:\n${lost.join('\n')}\n`);
  console.error('Restore them. If every program that used them still works, add `-- --changed`.');
  process.exit(1);
}
writeFileSync(REPORT_FILE, `${lines.join('\n')}\n`);
