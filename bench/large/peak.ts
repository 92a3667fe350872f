// Preloaded into the command under test: writes its peak resident memory, in bytes, to descriptor 3.
import { existsSync, readFileSync, writeSync } from 'node:fs';

const status = '/proc/self/status';

process.on('exit', () => {
  // On Linux, maxRSS starts from that of the parent process.
  const kib = existsSync(status)
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1])
    : process.resourceUsage().maxRSS;
  writeSync(3, String(kib * 1024));
});
