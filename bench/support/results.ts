import { mkdirSync, writeFileSync } from 'node:fs';
import { describeMachine } from './machine.js';
import { outPath } from './paths.js';

/** Writes .out/results/NAME.json with the date and the machine, and NAME.md if given. Returns the JSON's path. */
export function writeResults(name: string, results: unknown, markdown?: string): string {
  mkdirSync(outPath('results'), { recursive: true });
  const path = outPath('results', `${name}.json`);
  const record = { formatVersion: 1, date: new Date().toISOString(), machine: describeMachine(), results };
  writeFileSync(path, `${JSON.stringify(record, null, 2)}\n`);
  if (markdown !== undefined) writeFileSync(outPath('results', `${name}.md`), `${markdown}\n`);
  return path;
}
