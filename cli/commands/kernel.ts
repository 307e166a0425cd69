import { installKernel } from '../kernel/install.ts';
import { passSettings, type SettingFlags, settingsOf } from '../launch/pass-settings.ts';

export async function run(options: SettingFlags & { connectionFile: string }): Promise<void> {
  const [{ connect }, { Kernel }] = await Promise.all([
    import('../kernel/connection.ts'),
    import('../kernel/kernel.ts'),
  ]);
  passSettings(settingsOf(options));
  await new Kernel(await connect(options.connectionFile)).run();
  process.exit(0);
}

export function install(options: SettingFlags & { prefix?: string; name?: string }): void {
  const folder = installKernel({ ...options, conf: settingsOf(options) });
  console.log(`Installed the kernel in ${folder}.`);
}
