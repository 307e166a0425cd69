import { type Reply, RequestError } from '../server/http.ts';
import type { Html } from './elements/html.ts';
import { empty } from './elements/parts.ts';
import type { Page, View } from './elements/view.ts';
import { applicationDocument, documentOf } from './layout.ts';
import { applicationList, type HistoryView } from './pages/applications.ts';
import { environmentPage } from './pages/environment.ts';
import { executorsPage } from './pages/executors.ts';
import { jobPage } from './pages/job.ts';
import { jobsPage } from './pages/jobs.ts';
import { stagePage } from './pages/stage.ts';
import { stagesPage } from './pages/stages.ts';
import { rddPage, storagePage } from './pages/storage.ts';

const LIST_REFRESH_MS = 10_000;

/** The paths are those of Spark's UI. */
const PAGES = new Map<string, (view: View) => Page>([
  ['', jobsPage],
  ['jobs', jobsPage],
  ['jobs/job', jobPage],
  ['stages', stagesPage],
  ['stages/stage', stagePage],
  ['storage', storagePage],
  ['storage/rdd', rddPage],
  ['executors', executorsPage],
  ['environment', environmentPage],
]);

export function applicationPage(view: View, path: string[]): Reply {
  const page = PAGES.get(path.join('/'));
  if (!page) return notFoundPage(view.root);
  const tab = path.at(0) ?? 'jobs';
  try {
    return htmlReply(applicationDocument(view, tab, page(view)));
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    return htmlReply(applicationDocument(view, tab, refusal(error.message)), error.status);
  }
}

export function applicationsPage(view: HistoryView): Reply {
  return htmlReply(documentOf(applicationList(view), { root: view.root, refreshMs: LIST_REFRESH_MS }));
}

export function notFoundPage(root: string): Reply {
  return htmlReply(documentOf(refusal('There is no such page.'), { root }), 404);
}

function refusal(message: string): Page {
  return { title: 'Nothing here', body: empty(message) };
}

function htmlReply(document: Html, status?: number): Reply {
  return { status, type: 'text/html; charset=utf-8', body: document.toString() };
}
