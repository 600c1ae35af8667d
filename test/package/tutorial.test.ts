import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { followPage } from './follow-page.ts';
import { Project } from './installed.ts';

const project = new Project('tutorial');
followPage('tutorial.md', project);
followPage('tsn-tutorial.md', new Project('tsn-tutorial'));

test("an editor finds the types of every import, and no error in the tutorial's files", () => {
  project.write('more.ts', "export { board } from 'tsfw/boards/ml605';\nexport { NetworkStack } from 'tsfw/net';\n");
  project.write('wrong.ts', "import { crc } from 'tsfw/board';\ncrc.add('a');\n");
  const errors = project.shell('tsc').stdout.match(/^\S.*?error TS\d+/gm);
  assert.equal(errors, ['wrong.ts(2,9): error TS2345']);
});

test.run();
