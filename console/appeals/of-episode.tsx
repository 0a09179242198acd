import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import { isOpen, OVERTURNING } from '../../contracts/appeal.js';
import type { Appeal } from '../../contracts/schemas/replies/appeals.js';
import { call, path } from '../api/http.js';
import { useRead } from '../api/queries.js';
import type { Page } from '../api/replies.js';
import { Ask } from '../parts/dialog.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { APPEAL_COLUMNS } from './list.js';

export function EpisodeAppeals({ episode }: { episode: string }): ReactNode {
  const read = useRead<Page<Appeal>>('/v1/appeals', { query: { episode } });
  const [, navigate] = useLocation();
  async function submit(text: (name: string) => string): Promise<void> {
    const { id } = await call<Appeal>('/v1/appeals', { body: { episode, reason: text('reason') } });
    navigate(path`/appeals/${id}`);
  }
  return (
    <Card title="Appeals">
      <Loaded from={read}>
        {({ items }) => (
          <>
            <Table rows={items} columns={APPEAL_COLUMNS} none="It has not been appealed." />
            {!items.some(({ state }) => isOpen(state) || OVERTURNING.includes(state)) && (
              <div>
                <Ask label="Appeal" title="Appeal this episode?" reason="required" send={submit}>
                  <p>Someone who had no part in it looks at the case.</p>
                </Ask>
              </div>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
