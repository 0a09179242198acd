import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { countersign } from '../harness/command.js';

/** Runs commands in a folder that holds these files. What is no text or buffer is saved as JSON. */
export function shell(cwd, files = {}, env = {}) {
  const save = (name, contents) => {
    const isRaw = typeof contents === 'string' || Buffer.isBuffer(contents);
    writeFileSync(join(cwd, name), isRaw ? contents : JSON.stringify(contents));
  };
  Object.entries(files).forEach(([name, contents]) => save(name, contents));
  return {
    cwd,
    env,
    save,
    read: (name) => readFileSync(join(cwd, name), 'utf8'),
    run: (line, more = {}) => countersign(line.split(' '), { cwd, env, ...more }),
  };
}
