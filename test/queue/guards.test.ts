import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { UnmixError } from '../../lib/internal/errors';
import { fromReason, mayPass, TilesFailed, toReason } from '../../lib/queue/context';
import { readJobData, toJobData } from '../../lib/queue/format';
import { confineTo } from '../../lib/queue/workspace';
import { temporaryFolder } from './fixtures';

describe('job data', () => {
  const job = { task: 'unmix', scene: '/data/a.hdr', output: '/data/a', options: { endmembers: 3 } };

  test('has a version and absolute paths, and survives JSON', () => {
    const data = toJobData({ ...job, scene: 'a.hdr', library: { path: 'x/../library.csv' } });
    expect(readJobData('id', JSON.parse(JSON.stringify(data)))).toEqual({
      formatVersion: 1,
      job: { ...job, scene: resolve('a.hdr'), library: { path: resolve('library.csv') } },
    });
  });

  test.each([
    [{ formatVersion: 2, novelty: true }, /formatVersion to be 1/],
    [{ job: null }, /job to be an object/],
    [{ job: { ...job, task: 'other' } }, /task to be one of/],
    [{ job: { ...job, scene: 'a.hdr' } }, /scene to be an absolute path/],
    [{ job: { ...job, output: '/data/link/../a' } }, /output to be an absolute path/],
    [{ job: { ...job, output: undefined } }, /output to be a file path/],
    [{ job: { ...job, forse: true } }, /Did you mean 'force'/],
    [{ job: { ...job, read: { allowPath: null } } }, /Unknown option 'allowPath'/],
    [{ job: { ...job, options: { endmembers: 3, signal: null } } }, /options to be an object without signal/],
    [{ job: { ...job, task: 'abundances' } }, /spectra to be an object/],
    [{ job: { ...job, library: { path: '/a', select: 1 } } }, /select to be a list/],
    [{ tile: { of: '../up', index: 0 } }, /tile.of to be an id/],
    [{ tile: { of: 'id', index: -1 } }, /tile.index/],
  ])('is refused with %j', (change, message) => {
    expect(() => readJobData('id', { formatVersion: 1, job, ...change })).toThrow(
      expect.objectContaining({ code: 'INVALID_JOB', message: expect.stringMatching(message) }),
    );
  });

  test('needs an id that is safe in a name', () => {
    expect(() => readJobData('../up', { formatVersion: 1, job })).toThrow(/the id/);
  });
});

describe('roots', () => {
  test('admit what leads under them, whether or not it exists, and nothing else', async () => {
    const base = temporaryFolder();
    for (const name of ['root', 'root-2', 'second']) mkdirSync(join(base, name));
    writeFileSync(join(base, 'root/file'), '');
    const links = {
      alias: 'root',
      'root/in': 'second',
      'root/out': 'root-2',
      'root/dangling': 'new',
      'root/loop': 'root/loop',
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(join(base, target), join(base, name));
    const allowPath = await confineTo([join(base, 'alias'), join(base, 'second')]);

    for (const path of ['root', 'root/file', 'alias/file', 'root/new/deeper', 'root/in/new', 'root/..x']) {
      await expect(allowPath(join(base, path))).resolves.toBeUndefined();
    }
    for (const path of [
      '.',
      'root-2',
      'root/out',
      'root/out/new/x',
      'root/dangling',
      'root/dangling/x',
      'root/loop/x',
    ]) {
      await expect(allowPath(join(base, path)), path).rejects.toMatchObject({ code: 'PATH_NOT_ALLOWED' });
    }
  });

  test('hold a file that appears while it is being checked', async () => {
    const root = temporaryFolder();
    const allowPath = await confineTo([root]);
    for (let index = 0; index < 50; index++) {
      const path = join(root, `${index}`);
      const checked = allowPath(path);
      writeFileSync(path, '');
      await expect(checked).resolves.toBeUndefined();
    }
  });

  test('must be folders', async () => {
    await expect(confineTo([join(temporaryFolder(), 'absent')])).rejects.toThrow(/is not a folder/);
  });
});

describe('failures', () => {
  const failure = (code, cause?) => new UnmixError(code, 'why', { cause: cause && { code: cause } });

  test('are retried only if they may pass', () => {
    const passing = [
      failure('OUT_OF_MEMORY'),
      failure('FILE_UNREADABLE', 'EIO'),
      failure('OUTPUT_UNWRITABLE', 'ENOSPC'),
    ];
    const lasting = [
      failure('DAMAGED_FILE'),
      failure('FILE_UNREADABLE', 'EACCES'),
      new TilesFailed('OUT_OF_MEMORY', ''),
    ];
    expect(passing.map(mayPass)).toEqual([true, true, true]);
    expect(lasting.map(mayPass)).toEqual([false, false, false]);
  });

  test('keep their code through Redis', () => {
    expect(fromReason(toReason(failure('DAMAGED_FILE')))).toMatchObject({
      code: 'DAMAGED_FILE',
      message: 'why',
    });
    expect(fromReason('from BullMQ')).toMatchObject({ code: 'INTERNAL', message: 'from BullMQ' });
  });
});
