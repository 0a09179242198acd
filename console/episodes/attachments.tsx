import { useState, type ReactNode } from 'react';
import type { Attachment, PatchStep } from '../../contracts/attachments.js';
import { path } from '../api/http.js';
import { useRead } from '../api/queries.js';
import { Tag } from '../parts/badge.js';
import { Diff } from '../parts/diff.js';
import { Download } from '../parts/download.js';
import { size, words } from '../parts/format.js';
import { Loaded } from '../parts/states.js';
import { plain, Text } from '../parts/text.js';
import { Value } from '../parts/value.js';

function lineOf(step: PatchStep): string {
  return step.op === 'remove' ? `- ${step.path}` : `+ ${step.path}: ${JSON.stringify(step.value)}`;
}

function Snapshot({ from }: { from: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const state = useRead<unknown>(from, { enabled: isOpen });
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>The whole snapshot</summary>
      {isOpen && <Loaded from={state}>{(value) => <Value of={value} />}</Loaded>}
    </details>
  );
}

function Content({ item, from }: { item: Attachment; from: string }): ReactNode {
  switch (item.kind) {
    case 'reasoning':
      return (
        <>
          <Text>{item.text}</Text>
          {item.data !== undefined && <Value of={item.data} />}
        </>
      );
    case 'snapshot':
      return (
        <>
          {item.diff && (
            <Diff
              lines={[
                `@@ ${item.diff.length > 0 ? 'Changes' : 'No change'} since number ${item.base ?? 0}`,
                ...item.diff.map(lineOf),
              ]}
            />
          )}
          <Snapshot from={from} />
        </>
      );
    case 'file':
      return (
        <div>
          <Download from={from} as={plain(item.name)}>
            Download, {size(item.bytes)}
          </Download>
        </div>
      );
    case 'omitted':
      return <Text>{item.why}</Text>;
  }
}

export function Attachments({ episode, of }: { episode: string; of: Attachment[] }): ReactNode {
  return (
    <ol className="steps">
      {of.map((item) => (
        <li key={item.sequence} className="stack">
          <div className="row">
            <Tag>
              {item.sequence}. {words(item.kind)}
            </Tag>
            {'name' in item && (
              <strong>
                <Text>{item.name}</Text>
              </strong>
            )}
            <small className="quiet">
              {words(item.stage)}, by <Text>{item.by}</Text>
              {item.refs?.length ? `, resting on ${item.refs.join(', ')}` : ''}
            </small>
          </div>
          <Content item={item} from={path`/v1/episodes/${episode}/attachments/${item.sequence}`} />
        </li>
      ))}
    </ol>
  );
}
