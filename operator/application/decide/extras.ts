// Creates the objects that a job can run without. If one is refused, the job only gets a warning.
import { joinAddress } from '../../../runtime/pod/environment.ts';
import type { Pod } from '../../kube/pods.ts';
import { driverBudget } from '../manifests/run-objects.ts';
import { ingressAddress, servicePort, uiIngress, uiService } from '../manifests/web-ui.ts';
import { belongsToRun, type Run } from '../run/run.ts';
import type { Purpose } from './observation.ts';
import type { Plan } from './plan.ts';

const RETRY_MS = 60_000;

export function protectDriver(plan: Plan, run: Run, driver: Pod): void {
  if (run.defaults.driverDisruptionBudget && mayTry(plan, 'budget', 'DisruptionBudgetUnavailable')) {
    plan.create('budget', 'poddisruptionbudgets', driverBudget(run, driver));
  }
}

export function exposeWebUi(plan: Plan, run: Run): void {
  const { services } = plan.observed;
  const mayCreate = mayTry(plan, 'webUi', 'WebUIUnavailable');

  const service = services.find((candidate) => belongsToRun(candidate, run.id));
  const { driverInfo } = plan.status;
  if (!service) {
    plan.status.driverInfo = { podName: driverInfo?.podName };
    // The last run's Service has the same name, so this one is made only once that has gone.
    if (mayCreate && services.length === 0) plan.create('webUi', 'services', uiService(run));
    return;
  }
  const { name, namespace } = service.metadata;
  plan.status.driverInfo = {
    ...driverInfo,
    webUIServiceName: name,
    webUIPort: servicePort(run),
    webUIAddress: joinAddress(service.spec.clusterIP ?? `${name}.${namespace}.svc`, servicePort(run)),
  };
  const address = ingressAddress(run);
  if (address && mayCreate && !driverInfo?.webUIIngressName) {
    const ingress = uiIngress(run, service, address);
    plan.create('webUi', 'ingresses', ingress);
    plan.status.driverInfo.webUIIngressName = ingress.metadata.name;
    plan.status.driverInfo.webUIIngressAddress = address.url;
  }
}

/** Gives false for a minute after a refusal, and warns of the first refusal. */
function mayTry(plan: Plan, purpose: Purpose, warning: string): boolean {
  const refusal = plan.observed.refusals[purpose];
  if (refusal?.since === plan.observed.now) plan.warn(warning, refusal.message);
  return !refusal || plan.waitUntil(refusal.at + RETRY_MS);
}
