// The @example of each call, as a program of its own.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from '../steps.mjs';
import { typescript } from './source.mjs';

/** @typedef {import('./source.mjs').Entry} Entry */

/**
 * Its lines, after imports of the public names that it uses. A name that several export comes from `own`, or the first.
 * @param {string} example
 * @param {Entry} own
 * @param {Entry[]} entries
 */
export function withImports(example, own, entries) {
  const words = new Set(example.replace(/'[^'\n]*'|\/\/.*/g, '').match(/(?<![.\w])\w+/g));
  /** @param {string} name */
  const homeOf = (name) => [own, ...entries].find(({ values }) => values.includes(name))?.module;
  const imports = entries.flatMap(({ module, values }) => {
    const used = values.filter((name) => words.has(name) && homeOf(name) === module).sort();
    return used.length > 0 ? `import { ${used.join(', ')} } from '${module}';` : [];
  });
  return [...imports, '', example];
}

/**
 * What a strict compiler says of them, against the built package's declarations.
 * @param {Entry[]} entries
 * @returns {Promise<string[]>}
 */
export async function checkExamples(entries) {
  // Within the package's folder its own name resolves to it.
  const folder = join(root, '.out', 'reference');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const files = entries
    .flatMap((entry) => entry.calls.map((call) => ({ ...call, entry })))
    .flatMap(({ name, examples, entry }) =>
      examples.map((example, i) => {
        const path = join(folder, `${basename(entry.page, '.md')}.${name}.${i + 1}.mts`);
        writeFileSync(path, withImports(example, entry, entries).join('\n'));
        return path;
      }),
    );
  const { API, ModuleKind, ScriptTarget } = await typescript();
  const api = new API({ cwd: root });
  try {
    const program = api.createProgram(files, {
      strict: true,
      target: ScriptTarget.ES2023,
      module: ModuleKind.Node16,
      types: ['node'],
      noEmit: true,
    });
    return files.flatMap((file) =>
      [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
        ({ text }) => `The example ${basename(file, '.mts')} does not compile: ${text}`,
      ),
    );
  } finally {
    api.close();
  }
}
