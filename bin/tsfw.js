#!/usr/bin/env node
import { load } from '../support/load.js';

const [{ main }] = await load(new URL('../cli/main.ts', import.meta.url));
process.exitCode = await main(process.argv.slice(2));
