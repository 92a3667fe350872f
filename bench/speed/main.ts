// npm run bench -- [--quick] [SECTION…]
import { machineSentence } from '../support/machine.js';
import { writeResults } from '../support/results.js';
import { timeOnce } from '../support/timing.js';
import { method, quick } from './measure.js';
import { formatReport, formatTargets, meets, type Report, type Target, withoutValues } from './report.js';
import { large, medium, samson } from './scenes.js';
import { counts } from './sections/counts.js';
import { fcls } from './sections/fcls.js';
import { layouts } from './sections/layouts.js';
import { memory } from './sections/memory.js';
import { nnls } from './sections/nnls.js';
import { pixels } from './sections/pixels.js';
import { roofline } from './sections/roofline.js';
import { unmixing } from './sections/unmixing.js';
import { vectors } from './sections/vectors.js';

const sections: Record<string, () => Promise<Report>> = {
  samson: async () => unmixing(await samson()),
  medium: async () => unmixing(await medium(), { inFull: true }),
  large: async () => unmixing(await large(), { judgeThreads: true }),
  nnls,
  fcls,
  pixels,
  memory,
  vectors,
  counts,
  layouts,
  roofline,
};

async function main(asked: string[]): Promise<void> {
  const paragraphs: string[] = [];
  const print = (paragraph: string): void => {
    paragraphs.push(paragraph);
    console.log(`${paragraph}\n`);
  };
  print(`# Speed\n\n${machineSentence()}`);
  print(quick ? 'A quick run checks that everything works and agrees. Its figures mean nothing.' : method);

  const results: Record<string, unknown> = {};
  const targets: Target[] = [];
  for (const name of asked.length > 0 ? asked : Object.keys(sections)) {
    try {
      const { ms, value: report } = await timeOnce(sections[name]);
      print(formatReport(report));
      targets.push(...report.targets);
      results[name] = { title: report.title, sectionMs: ms, figures: withoutValues(report.figures) };
    } catch (error) {
      print(`## ${name}\n\nFAILED: ${(error as Error).message}`);
      results[name] = { error: (error as Error).message };
      process.exitCode = 1;
    }
  }
  if (targets.length > 0) print(formatTargets(targets));

  const judged = targets.map((target) => ({
    ...target,
    met: { one: meets(target, target.one), all: meets(target, target.all) },
  }));
  // A partial run keeps its own files, so that it never replaces a full one.
  const name = ['speed', ...(quick ? ['quick'] : []), ...asked].join('-');
  const path = writeResults(name, { quick, targets: judged, sections: results }, paragraphs.join('\n\n'));
  console.log(`Wrote ${path} and the tables beside it.`);
}

const words = process.argv.slice(2).filter((word) => word !== '--quick');
if (words.every((word) => Object.hasOwn(sections, word))) {
  void main(words);
} else {
  console.error(
    `Usage: npm run bench -- [--quick] [SECTION…]\nSections: ${Object.keys(sections).join(', ')}`,
  );
  process.exitCode = 2;
}
