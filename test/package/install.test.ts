import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Project } from './installed.ts';

test('the installed package compiles and runs a built-in app', () => {
  assert.is(new Project('hello').ok('tsfw run hello').stdout, 'Hello from TypeScript on bare!\n');
});

test.run();
