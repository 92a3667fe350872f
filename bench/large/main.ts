// Scenes larger than memory: the command line's time and peak memory, and tiled results against whole ones.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { machineSentence } from '../support/machine.js';
import { writeResults } from '../support/results.js';
import { agreementTable, measureAgreement } from './agreement.js';
import { measureScaling, scalingTable } from './scaling.js';

const { gib, memory, only } = new Command('large')
  .option('--gib <size>', 'the size of the file; a half and a quarter of it are run as well', Number, 4.25)
  .option('--memory <size>', "the command's budget, if not its default")
  .addOption(new Option('--only <part>').choices(['scaling', 'agreement']))
  .parse()
  .opts<{ gib: number; memory?: string; only?: string }>();

async function main(folder: string): Promise<void> {
  const sections = [machineSentence()];
  const scaling = only === 'agreement' ? [] : await measureScaling(folder, gib, memory);
  if (scaling.length > 0) sections.push('## Time and memory of `hyperunmix run`', scalingTable(scaling));
  const agreement = only === 'scaling' ? [] : await measureAgreement(folder);
  if (agreement.length > 0)
    sections.push('## RMSE between tiled and whole abundances', agreementTable(agreement));
  const markdown = sections.join('\n\n');
  writeResults('large', { scaling, agreement }, markdown);
  console.log(markdown);
}

const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-large-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
main(folder).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
