import type { Job } from '../job.js';
import type { Records } from '../judge/compare.js';
import type { Log } from '../judge/log.js';
import type { Rig } from '../rig.js';
import type { Tally } from '../tally.js';
import type { Meddler } from './meddler.js';

export interface CallerParts {
  rig: Rig;
  meddler: Meddler;
  repeats: Tally;
  signal: AbortSignal;
}

/** The backend code, and the people, on the other side of the workers. */
export interface Caller {
  /** Starts a job, does all that it says, and resolves once it has ended. */
  follow(job: Job): Promise<void>;
  /** Absent where there is no log. */
  auditor?: {
    saveCheckpoint(): Promise<void>;
    read(): Promise<{ log: Log; asked: Records['asked'] }>;
  };
}

/** One of the two things that can be put under test. */
export interface Subject {
  workerFile: URL;
  /** Writes what the workers need in order to start. */
  prepare(folder: string): Promise<void>;
  connect(parts: CallerParts): Promise<Caller>;
}
