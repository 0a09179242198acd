/** Which fields of an entry are personal: stored encrypted, and gone after an erasure. */

/** They hold what callers, handlers and people wrote. */
const ALWAYS = new Set([
  'input',
  'request',
  'context',
  'plan',
  'consequences',
  'words',
  'effects',
  'verification',
  'errors',
  'remarks',
  'attachments',
  'resolution',
  'report',
  'content',
]);

/** They say what was decided and on whose authority, whatever a caller gives as the subject. */
const NEVER = new Set([
  'decision',
  'principal',
  'votes',
  'expiresAt',
  'policy',
  'runtime',
  'verdict',
  'outcome',
  'timings',
  'workflow',
]);

/** A shorter subject, such as "42", would be found inside other text by chance. */
const MIN_QUOTED_LENGTH = 6;

/** Whether JSON holds the subject as a value or, if it is long enough, anywhere in a text. */
export function namesSubject(json: string, subject: string): boolean {
  const quoted = JSON.stringify(subject);
  return json.includes(subject.length < MIN_QUOTED_LENGTH ? quoted : quoted.slice(1, -1));
}

/** The other fields are personal only where they name the subject. */
export function isPersonal(subject?: string): (name: string, json: string) => boolean {
  return (name, json) =>
    ALWAYS.has(name) || (subject !== undefined && !NEVER.has(name) && namesSubject(json, subject));
}
