// Loaded into a worker with --require. MISHAP names a call of the file system, the path at which it goes wrong, and how.
const fs = require('node:fs');

const { call, path, skip = 0, signal, isAfter, code } = JSON.parse(process.env.MISHAP);
const owner = call.endsWith('Sync') ? fs : fs.promises;
const original = owner[call];
let matches = 0;

function strike() {
  fs.writeSync(1, 'mishap\n');
  process.kill(process.pid, signal);
}

owner[call] = (...args) => {
  if (!args.some((value) => new RegExp(path).test(value))) return original(...args);
  if (code) return Promise.reject(Object.assign(new Error(code), { code }));
  if (matches++ !== skip) return original(...args);
  if (isAfter) return original(...args).finally(strike);
  strike();
  return original(...args);
};
