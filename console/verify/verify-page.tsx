import { skipToken, useQuery } from '@tanstack/react-query';
import { useEffect, useState, type ReactNode } from 'react';
import { open } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { Badge } from '../parts/badge.js';
import { FileDrop } from '../parts/file-drop.js';
import { Card, Facts, Page } from '../parts/layout.js';
import { Empty, Fault, Loading, Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { useVisitor } from '../shell/session.js';
import type { Exhibits, Finding } from './protocol.js';
import { fetchVerifier, verifyInWorker } from './verifier.js';

const MAX_NAMES_SHOWN = 50;

function Findings({
  report,
  keysAreServers,
}: {
  report: Finding;
  keysAreServers: boolean;
}): ReactNode {
  const { kind, valid, checks, notes, withheld = [], about = {} } = report;
  const more = withheld.length > MAX_NAMES_SHOWN ? ', and more' : '';
  return (
    <>
      <Notice tone={valid ? 'good' : 'bad'} title={`The ${kind} is ${valid ? '' : 'not '}valid`}>
        <Facts
          of={Object.fromEntries(
            Object.entries(about).map(([label, text]) => [label, text && <Text>{text}</Text>]),
          )}
        />
        {valid && keysAreServers && (
          <p>
            This takes the server at its word on its keys. For an audit, use keys that you saved
            earlier.
          </p>
        )}
        {withheld.length > 0 && (
          <p>
            Withheld: <Text>{withheld.slice(0, MAX_NAMES_SHOWN).join(', ')}</Text>
            {more}.
          </p>
        )}
        {notes.map((note, place) => (
          <p key={place}>
            <Text>{note}</Text>
          </p>
        ))}
      </Notice>
      <Card title="Checks">
        <Table
          rows={checks}
          columns={{
            Check: ({ name }) => <Code>{name}</Code>,
            Result: ({ status }) => <Badge of={status} />,
            Detail: ({ detail }) => <Text>{detail}</Text>,
          }}
        />
      </Card>
    </>
  );
}

export function VerifyPage(): ReactNode {
  // Files have no key of their own, so each choice gets one, and no result outlasts its files.
  const [{ choice, document, keys, checkpoint }, setFiles] = useState<
    Partial<Exhibits> & { choice?: number }
  >({});
  const choose = (change: Partial<Exhibits>): void => {
    const made = performance.now();
    setFiles((before) => ({ ...before, ...change, choice: made }));
  };
  useEffect(fetchVerifier, []);
  const tenant = useVisitor().data?.tenant;
  const fetching = useSend(
    async () =>
      new File(
        [await (await open('/.well-known/countersign-keys', { query: { tenant } })).blob()],
        "This server's keys",
      ),
    (file) => choose({ keys: file }),
  );
  const { data, error, isLoading } = useQuery({
    queryKey: ['verify', choice],
    queryFn:
      document && keys
        ? ({ signal }) => verifyInWorker({ document, keys, checkpoint }, signal)
        : skipToken,
    staleTime: 'static',
    gcTime: 0,
  });

  return (
    <Page title="Verify">
      <p className="quiet">Your files are checked in this browser. Nothing is uploaded.</p>
      <div className="card drops">
        <FileDrop
          label="Receipt or packet"
          hint="A dossier or a release works too."
          file={document}
          onChange={(file) => choose({ document: file })}
        />
        <div className="stack">
          <FileDrop
            label="Public key"
            hint="A JWK, a JWK set or PEM."
            file={keys}
            onChange={(file) => choose({ keys: file })}
          />
          <div>
            <button type="button" onClick={() => fetching.mutate()}>
              Use this server's keys
            </button>
          </div>
        </div>
        <FileDrop
          label="Checkpoint (optional)"
          hint="One saved earlier shows that the log has only grown."
          file={checkpoint}
          onChange={(file) => choose({ checkpoint: file })}
        />
      </div>
      <Fault of={error ?? fetching.error} />
      {isLoading && <Loading doing="Checking" />}
      {data && <Findings report={data} keysAreServers={keys === fetching.data} />}
      {!(document && keys) && (
        <Empty title={document ? 'Now add the key' : 'Nothing has been checked'}>
          It begins once there is a file and a key. For a whole log, use{' '}
          <code>countersign verify</code>.
        </Empty>
      )}
    </Page>
  );
}
