import { runningTask } from '../../engine/host/running-task.ts';
import { connect } from '../file-systems/connect.ts';
import type { Contents, FileSystem } from '../model/file-system.ts';
import type { S3FileSystem } from '../file-systems/s3/s3.ts';
import type { Upload } from '../file-systems/s3/bucket.ts';
import type { StagedFile, StagedPath, StagedUpload, Staging } from './types.ts';

let filesStaged = 0;

/**
 * Writes one file of a save, in a task. Nobody sees it until the driver commits it under `name`, its path within the
 * output. An error from `contents` passes through as it is.
 */
export async function stageFile(staging: Staging, name: string, contents: Contents): Promise<StagedFile> {
  const { address } = staging;
  if (address.kind === 's3') return stageUpload(await connect(address), staging, name, contents);
  return stagePath(await connect(address), staging, name, contents);
}

async function stagePath(
  fileSystem: FileSystem,
  { folder }: Staging,
  name: string,
  contents: Contents,
): Promise<StagedPath> {
  const path = `${folder}/task-${runningTask()!.host.taskId}-file-${filesStaged++}`;
  try {
    await fileSystem.create(path, contents);
    return { name, path };
  } catch (error) {
    // This only frees the space early: the driver removes every attempt's file in the end.
    await fileSystem.remove(path).catch(() => undefined);
    throw error;
  }
}

/** Uploads a file's parts. The driver starts the upload, so that it can abort it if this executor dies. */
async function stageUpload(
  fileSystem: S3FileSystem,
  { folder, saveId }: Staging,
  name: string,
  contents: Contents,
): Promise<StagedUpload> {
  const { partsOf, uploadParts } = await import('../file-systems/s3/upload.ts');
  const { bucket } = fileSystem;
  const upload = (await runningTask()!.host.askDriver(uploadTopic(saveId), name)) as Upload;
  const partEtags = await fileSystem.doing('write', `${folder}/${name}`, () =>
    uploadParts(bucket, upload, partsOf(contents, bucket.address.partBytes)),
  );
  return { name, uploadId: upload.uploadId, partEtags };
}

/** The topic on which a save's tasks ask the driver to start an upload. */
export function uploadTopic(saveId: string): string {
  return `start an upload of save ${saveId}`;
}
