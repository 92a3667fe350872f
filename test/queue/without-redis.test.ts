import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { openQueue } from '../../lib/queue/index';
import { projectRoot } from '../support/shared';
import { freePort, runCli, temporaryFolder } from './fixtures';

const submit = ['submit', 'a.hdr', '-m', '3', '-o', 'out'];

test('an unreachable Redis is one clear error without the password', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  for (const command of [submit, ['worker', '--root', temporaryFolder()]]) {
    expect(
      await runCli([...command, '--redis', `redis://me:secret@${address}`], { HYPERUNMIX_DEBUG: '' }),
    ).toEqual({
      code: 1,
      stdout: '',
      stderr: `error: Cannot use Redis at ${address}: connect ECONNREFUSED ${address}\n`,
    });
  }
});

test('a server that never answers is given up', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  await expect(openQueue({ redis: `redis://127.0.0.1:${silent.address().port}` })).rejects.toMatchObject({
    code: 'QUEUE_UNAVAILABLE',
    message: expect.stringMatching(/no answer/),
  });
});

test('a malformed URL is refused without being shown', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  for (const redis of [`http://:secret@${address}`, `me:secret@${address}`, `redis://:secret/x@${address}`]) {
    const error = await openQueue({ redis }).catch((error) => error);
    expect(error.code).toBe('INVALID_OPTION');
    expect(inspect(error)).not.toContain('secret');
  }
});

test.each([
  [submit, /--redis/],
  [['submit', 'a.hdr', '-o', 'out'], /--endmembers/],
  [['submit', 'a.hdr', '-m', '3'], /--output/],
  [['worker'], /--root/],
])('%j is wrong usage', async (args, message) => {
  expect(await runCli(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test('without the optional peers, the types still check and the error says what to install', async () => {
  const copy = temporaryFolder();
  const { dependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  for (const name of ['dist', 'package.json'])
    cpSync(join(projectRoot, name), join(copy, name), { recursive: true });
  mkdirSync(join(copy, 'node_modules'));
  for (const name of [...new Set(Object.keys(dependencies).map((name) => name.split('/')[0])), '@types']) {
    symlinkSync(join(projectRoot, 'node_modules', name), join(copy, 'node_modules', name));
  }
  const redis = `redis://127.0.0.1:${await freePort()}`;
  const { code, stderr } = await runCli([...submit, '--redis', redis], {}, join(copy, 'dist/cli/main.js'));
  expect([code, stderr]).toEqual([1, expect.stringContaining('npm install bullmq@6 ioredis')]);

  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--module', 'node16', '--types', 'node'];
  const errors = execFileSync('npx', ['tsc', ...flags, join(copy, 'dist/queue/index.d.ts')], {
    cwd: projectRoot,
  });
  expect(String(errors)).toBe('');
});
