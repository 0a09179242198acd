import { CountersignError } from '../contracts/errors.js';
import { namesSubject } from '../contracts/personal.js';
import {
  erasureRequestSchema,
  holdReleaseSchema,
  holdRequestSchema,
  type Erasure,
  type Hold,
} from '../contracts/schemas/privacy.js';
import { parseOrRefuse, storableName } from '../contracts/schemas/fields.js';
import { checkDecision } from '../store/documents/versions.js';
import { loadEpisode } from '../store/episodes/load.js';
import { eraseSubject } from '../store/privacy/erase.js';
import { listHolds, placeHold, releaseHold } from '../store/privacy/holds.js';
import type { Tenant } from '../store/tenant.js';
import { parseBy, type By } from './admin-options.js';

function checkReason(reason: string | undefined, subject: string | undefined): void {
  if (reason && subject && namesSubject(JSON.stringify(reason), subject)) {
    const message = 'The reason stays in the log for ever, so it must not name the subject.';
    throw new CountersignError('REQUEST_INVALID', message);
  }
}

/** Erasure, and the legal holds that stop it. */
export class Privacy {
  readonly #tenant: Tenant;

  /** @internal */
  constructor(tenant: Tenant) {
    this.#tenant = tenant;
  }

  /** Removes a subject's data from every table. Every proof stays valid. It cannot be undone. */
  async erase(options: By<typeof erasureRequestSchema>): Promise<Erasure> {
    const request = parseBy(erasureRequestSchema, options, 'The erasure');
    checkReason(request.reason, request.subject);
    return eraseSubject(this.#tenant, request);
  }

  /** Once this returns, nothing that the hold covers is erased, on request or by retention. */
  async hold(options: By<typeof holdRequestSchema>): Promise<Hold> {
    const hold = parseBy(holdRequestSchema, options, 'The hold');
    const { subject, episode, decision, everything } = hold;
    if ([subject, episode, decision, everything].filter(Boolean).length !== 1) {
      const message = 'A hold is on one of "subject", "episode", "decision" and "everything".';
      throw new CountersignError('REQUEST_INVALID', message);
    }
    checkReason(hold.reason, subject);
    await this.#checkTarget(hold);
    return placeHold(this.#tenant, hold);
  }

  async release(id: string, options: By<typeof holdReleaseSchema> = {}): Promise<Hold> {
    const release = parseBy(holdReleaseSchema, options, 'The release');
    return releaseHold(this.#tenant, parseOrRefuse(storableName, id, 'The id'), release, (hold) =>
      checkReason(release.reason, hold.subject),
    );
  }

  /** The holds that stand, the oldest first. */
  holds(): Promise<Hold[]> {
    return listHolds(this.#tenant);
  }

  /** A misspelt name would otherwise hold nothing, and look as if it did. */
  async #checkTarget({ episode, decision: name }: Partial<Hold>): Promise<void> {
    if (episode && (await loadEpisode(this.#tenant, episode)) === undefined) {
      throw new CountersignError('EPISODE_NOT_FOUND', `There is no episode ${episode}.`);
    }
    if (name) {
      await checkDecision(this.#tenant, name);
    }
  }
}
