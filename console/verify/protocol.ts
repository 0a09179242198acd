import type { Report } from '../../insights/verify-document.js';

/** What the page and its worker say to each other. */

export interface Exhibits {
  document: File;
  keys: File;
  checkpoint?: File;
}

export type Answer = { report: Report } | { fault: string };
