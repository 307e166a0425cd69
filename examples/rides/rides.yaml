# On a cluster:  kubectl apply -f rides.yaml   reads the claim "bikeshare"
# On a laptop:   hibana run rides.yaml         reads data/, the folder beside this file that has the volume's name
apiVersion: hibana.dev/v1
kind: SparkApplication
metadata:
  name: rides
spec:
  mainApplicationFile: local:///opt/hibana/examples/rides/rides.ts
  arguments: [/data/bikeshare]
  volumes:
    - name: data
      persistentVolumeClaim:
        claimName: bikeshare
  driver:
    coreRequest: 100m
    memory: 512m
    volumeMounts:
      - name: data
        mountPath: /data/bikeshare
  executor:
    instances: 2
    cores: 1
    coreRequest: 250m
    memory: 512m
    volumeMounts:
      - name: data
        mountPath: /data/bikeshare
