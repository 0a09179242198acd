import type { ReactNode } from 'react';
import { open, type Call } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { Fault } from './states.js';

const KEPT_MS = 60_000;

async function save(from: string, options: Call, fileName: string): Promise<void> {
  const bytes = await (await open(from, options)).arrayBuffer();
  // With no type of its own, it can never open as a page of this site.
  const href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

interface DownloadProps extends Call {
  from: string;
  as: string;
  children: ReactNode;
}

export function Download({ from, as, children, ...options }: DownloadProps): ReactNode {
  const saving = useSend(() => save(from, options, as));
  return (
    <>
      <button type="button" disabled={saving.isPending} onClick={() => saving.mutate()}>
        {children}
      </button>
      <Fault of={saving.error} />
    </>
  );
}
