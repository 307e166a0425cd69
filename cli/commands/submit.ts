import { requireKubernetesClient } from '../launch/installation.ts';
import { toYaml } from '../manifest/kubernetes-yaml.ts';
import { prepareApplication, type Submission } from '../submit/prepare-application.ts';

export interface SubmitOptions extends Submission {
  detach?: boolean;
}

export async function run(options: SubmitOptions): Promise<void> {
  const prepared = await prepareApplication(options);
  if (options.dryRun) {
    process.stdout.write(toYaml(prepared));
    return;
  }

  requireKubernetesClient('submit');
  const { Cluster } = await import('../submit/cluster.ts');
  const { follow } = await import('../submit/follow.ts');
  const cluster = Cluster.fromKubeconfig();
  const application = await cluster.create(prepared);
  const { name, namespace } = application.metadata;
  console.error(`Created SparkApplication ${name} in namespace ${namespace}.`);
  if (options.detach) {
    console.log(name);
    return;
  }

  process.once('SIGINT', () => {
    console.error(
      `\n${name} is still running. To stop it: kubectl delete sparkapplications.hibana.dev ${name} -n ${namespace}`,
    );
    process.exit(130);
  });
  process.exitCode = await follow(cluster, application);
}
