import type { Report } from '../../insights/verify-document.js';

/** What the page and its worker say to each other. */

export interface Exhibits {
  document: File;
  keys: File;
  checkpoint?: File;
}

/** With a file that is valid: what it is about. */
export type Finding = Report & { about?: Record<string, string | undefined> };

export type Answer = { report: Finding } | { fault: string };
