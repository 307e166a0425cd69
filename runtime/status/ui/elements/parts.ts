// The small pieces that pages share.
import { clip } from '../../../common/clip.ts';
import { formatSize } from '../../../common/sizes.ts';
import type { TaskError } from '../../../protocol/messages.ts';
import type { Finding } from '../../analysis/findings.ts';
import { count, errorText, fileAndLine, plural } from '../../model/wording.ts';
import type { Tally } from '../../store/records.ts';
import { type Content, html, type Html } from './html.ts';
import { stageUrl, type View } from './view.ts';

const FINDINGS_SHOWN = 4;
const STAGES_LINKED = 3;
const FINDING_LABELS = { loss: 'Recovery', skew: 'Skew', spill: 'Spill', repeat: 'Not cached' };

export const NOTHING = html`<span class="faint">–</span>`;

export function section(title: Content, body: Content, aside?: Content): Html {
  return html`<section>
    <div class="section-title">
      <h2>${title}</h2>
      ${aside}
    </div>
    <div class="card">${body}</div>
  </section>`;
}

export function heading(title: Content, details: Content[]): Html {
  const shown = details.filter(Boolean).map((detail) => html`<span>${detail}</span>`);
  return html`<h1>${title}</h1>
    <p class="details">${shown}</p>`;
}

export function figures(entries: [label: string, value: Content, note?: Content][]): Html {
  const items = entries.map(
    ([label, value, note]) =>
      html`<div>
        <dt>${label}</dt>
        <dd>${value}<small>${note}</small></dd>
      </div>`,
  );
  return html`<dl class="card figures">${items}</dl>`;
}

export function empty(text: string): Html {
  return html`<p class="empty">${text}</p>`;
}

/** Shows a state such as `fetchFailed` as "Fetch failed". In a log that stops, nothing is known to be running. */
export function badge({ store }: View, state: string): Html {
  const shown = state === 'running' && !store.isLive ? 'unfinished' : state;
  const words = shown.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return html`<span class="badge ${shown}">${words[0].toUpperCase()}${words.slice(1)}</span>`;
}

/** The method, and its line in the user's program. */
export function origin({ label, callSite }: { label: string; callSite: string }): Html {
  return html`${label} <code title="${callSite}">${fileAndLine(callSite)}</code>`;
}

export function progress(done: number, total: number, tally: Tally): Html {
  const width = (tasks: number): string => ((100 * tasks) / Math.max(1, total)).toFixed(1);
  const troubles = [
    tally.failed > 0 && html`<span class="bad">${count(tally.failed)} failed</span>`,
    tally.recomputed > 0 && html`<span class="warn">${count(tally.recomputed)} recomputed</span>`,
  ];
  return html`<span class="progress">
    <span class="meter">
      <i class="${done < total ? 'partial' : 'full'}" style="width:${width(done)}%"></i>
      <i class="active" style="width:${width(Math.min(tally.running, total - done))}%"></i>
    </span>
    ${count(done)}/${count(total)} ${troubles}
  </span>`;
}

export function share(part: number, whole: number, text: Content): Html {
  const width = Math.min(100, (100 * part) / Math.max(1, whole)).toFixed(1);
  return html`<span class="progress"
    ><span class="meter"><i class="partial" style="width:${width}%"></i></span>${text}</span
  >`;
}

export function size(byteCount: number, records = 0): Content {
  if (byteCount === 0 && records === 0) return NOTHING;
  return html`${formatSize(byteCount)}${records > 0 && html`<small>${plural(records, 'record')}</small>`}`;
}

/** Shows a time in UTC, which the browser turns into the reader's own. */
export function clockTime(time: number): Html {
  const iso = new Date(time).toISOString();
  return html`<time datetime="${iso}">${iso.slice(0, 19).replace('T', ' ')} UTC</time>`;
}

export function errorDetails(error: TaskError, isOpen = false): Html {
  const [firstLine] = error.message.split('\n', 1);
  return html`<details class="error" ${isOpen && html`open`}>
    <summary>${error.name}: ${clip(firstLine, 200)}</summary>
    <pre>${errorText(error)}</pre>
  </details>`;
}

export function findingCards(view: View, findings: Finding[]): Content {
  if (findings.length === 0) return undefined;
  const cards = findings.map((finding) => findingCard(view, finding));
  const rest = cards.slice(FINDINGS_SHOWN);
  return html`<div class="findings">${cards.slice(0, FINDINGS_SHOWN)}</div>
    ${
      rest.length > 0 &&
      html`<details class="more">
        <summary>${count(rest.length)} more</summary>
        <div class="findings">${rest}</div>
      </details>`
    }`;
}

function findingCard(view: View, { kind, title, evidence, advice, stages }: Finding): Html {
  const oneAttemptEach = stages.filter(
    ({ summary }, index) => stages.findIndex((other) => other.summary.id === summary.id) === index,
  );
  const linked = oneAttemptEach.slice(0, STAGES_LINKED).sort((a, b) => a.summary.id - b.summary.id);
  const links = linked.map((stage) => html`<a href="${stageUrl(view, stage)}">Stage ${stage.summary.id}</a>`);
  return html`<article class="card finding ${kind}">
    <p class="kind"><b>${FINDING_LABELS[kind]}</b>${links}${oneAttemptEach.length > linked.length && '…'}</p>
    <h3>${title}</h3>
    <p>${evidence}</p>
    <p class="advice">${advice}</p>
  </article>`;
}
