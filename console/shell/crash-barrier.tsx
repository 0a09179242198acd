import { Component, type ReactNode } from 'react';
import { messageOf } from '../../contracts/errors.js';
import { Notice } from '../parts/states.js';
import { Text } from '../parts/text.js';

interface State {
  cause?: string;
}

/** A page that cannot be drawn says so. The usual cause is a server that was upgraded under it. */
export class CrashBarrier extends Component<{ children: ReactNode }, State> {
  override state: State = {};

  static getDerivedStateFromError(error: unknown): State {
    return { cause: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.cause === undefined) {
      return this.props.children;
    }
    return (
      <div className="page">
        <Notice tone="bad" title="This page could not be shown">
          <Text>{this.state.cause}</Text>
          <div>
            <button type="button" onClick={() => location.reload()}>
              Load it again
            </button>
          </div>
        </Notice>
      </div>
    );
  }
}
