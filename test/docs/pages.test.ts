import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';

const read = (path) => readFileSync(join(projectRoot, path), 'utf8');
const filesIn = (folder, extension) =>
  readdirSync(join(projectRoot, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(extension))
    .map((name) => join(folder, name));
const allOf = (pattern, text) => [...text.matchAll(pattern)].map(([, found]) => found);
const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '');

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  allOf(/^#+ (.*)/gm, proseOf(page)).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

/** npm adds the first three by itself. */
const shipped = ['README.md', 'LICENSE', 'package.json', ...JSON.parse(read('package.json')).files].map(
  (pattern) => new RegExp(`^${pattern.replaceAll('.', '\\.').replaceAll('*', '[^/]*')}(/|$)`),
);

test('every link between pages leads somewhere inside the package', () => {
  const pages = ['README.md', 'THIRD-PARTY.md', ...filesIn('docs', '.md')];
  const links = pages.flatMap((page) =>
    allOf(/\]\((?!\w+:)([^)\s]+)\)/g, proseOf(page)).map((link) => ({ page, link })),
  );
  const isDead = ({ page, link }) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    if (!shipped.some((pattern) => pattern.test(target))) return true;
    return !existsSync(join(projectRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
  };
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter(isDead)).toEqual([]);
});

test('docs/warnings.md explains every warning, and no other', () => {
  const errors = allOf(/'([A-Z_]+)'/g, read('lib/internal/errors.ts'));
  const given = /(?:\bcode(?::| =)|\bdoubt\([\w.\s]+,)[^'\n,]*\s*'([A-Z]+(?:_[A-Z]+)+)'/g;
  const codes = filesIn('lib', '.ts').flatMap((file) => allOf(given, read(file)));
  const warnings = new Set(codes.filter((code) => !errors.includes(code)));
  expect(allOf(/^\| `([A-Z_]+)` \|/gm, read('docs/warnings.md')).sort()).toEqual([...warnings].sort());
});
