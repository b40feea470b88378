# A sweep as a KubeRay job. It has not been run by the project: see docs/cluster.md.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: boarding
spec:
  entrypoint: >-
    python -m optimizer sweep --cabin a320,a321,b787 --flight typical --max-groups 2,4,6
    --ray auto --out /data/fleet --resume
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: {mode: token}  # KubeRay then makes the token without which a head does not start
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          securityContext: {fsGroup: 1000}
          containers:
            - name: head
              image: boarding-optimizer  # built from the Dockerfile, and pushed to your registry
              env:
                # Time to rank what it has, after `ray job stop`. Deleting the RayJob does not wait.
                - {name: RAY_JOB_STOP_WAIT_TIME_S, value: "60"}
              resources: {limits: {cpu: "2", memory: 4Gi}}
              volumeMounts: [{name: results, mountPath: /data}]
          volumes: [{name: results, persistentVolumeClaim: {claimName: boarding-results}}]
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: boarding-optimizer
                resources: {limits: {cpu: "8", memory: 8Gi}}
