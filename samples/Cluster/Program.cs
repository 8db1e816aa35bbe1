using Cluster;
using Microsoft.ML;
using Microsoft.ML.Pfso;

// Each silo is this same program, started again with its ports.
if (args is ["silo", .. var ports])
{
    await SiloProcess.RunAsync(ports);
    return 0;
}

var ml = new MLContext(seed: 1);
var shards = Shards.Names(count: 8, rowsEach: 100_000);
var trainer = ml.BinaryClassification.Trainers.RbPfso(new RbPfsoBinaryTrainer.Options { Progress = new RoundPrinter() });

ITransformer fromCluster;
Console.WriteLine("Starting two silos on loopback.");
await using (var cluster = await LocalCluster.StartAsync(silos: 2))
{
    Console.WriteLine($"Training on {shards.Length} shards, each of one class.");
    fromCluster = await trainer.FitAsync(cluster.Client, "sample", shards);
}

Console.WriteLine("Silos stopped. Training on the same rows in this process.");
var local = ml.BinaryClassification.Trainers.RbPfso().Fit(Shards.Open(shards));

var heldOut = Shards.Open(Shards.Names(count: 2, rowsEach: 50_000, firstSeed: 100));
var (clusterLoss, clusterRows) = Report("Cluster", fromCluster);
var (localLoss, localRows) = Report("One process", local);
var agree = Math.Abs((clusterLoss / localLoss) - 1) < 0.005 && clusterRows == localRows;
Console.WriteLine(agree ? "They agree to within 0.5%." : "They do not agree.");
return agree ? 0 : 1;

(double LogLoss, long Rows) Report(string name, ITransformer model)
{
    var nats = ml.BinaryClassification.Evaluate(model.Transform(heldOut)).LogLoss * Math.Log(2);
    var rows = ml.Model.GetPosterior(model).RowsSeen;
    Console.WriteLine($"{name,-12} {rows:N0} rows, held-out log-loss {nats:F5} nats");
    return (nats, rows);
}

internal sealed class RoundPrinter : IProgress<TrainingProgress>
{
    public void Report(TrainingProgress value)
    {
        if (value.Stage == TrainingStage.Tuning)
        {
            Console.WriteLine($"  round {value.Done} done");
        }
    }
}
