using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso;
using Trainers = Microsoft.ML.BinaryClassificationCatalog.BinaryClassificationTrainers;

namespace Paper;

/// <summary>An ML.NET trainer with its defaults, on raw features. It keeps to one thread, since folds run side by side.</summary>
internal sealed record TrainerContender(string Name, PaperLoss Loss, Func<Trainers, PfsoBinaryTrainer> Create) : Contender(Name, Loss)
{
    public static TrainerContender[] All { get; } =
    [
        new("Adaline", PaperLoss.Squared, trainers => trainers.Adaline(new AdalineBinaryTrainer.Options { NumberOfThreads = 1 })),
        new("IPM", PaperLoss.LeastQuadratic, trainers => trainers.Ipm(new IpmBinaryTrainer.Options { NumberOfThreads = 1 })),
        new("KF-IPM", PaperLoss.Squared, trainers => trainers.KfIpm(new KfIpmBinaryTrainer.Options { NumberOfThreads = 1 })),
        new("EKF-IPM", PaperLoss.LeastQuadratic, trainers => trainers.EkfIpm(new EkfIpmBinaryTrainer.Options { NumberOfThreads = 1 })),
        new("UKF-IPM", PaperLoss.LeastQuadratic, trainers => trainers.UkfIpm(new UkfIpmBinaryTrainer.Options { NumberOfThreads = 1 })),
        .. WithEachLoss("KS-PFSO", (trainers, loss) => trainers.KsPfso(new KsPfsoBinaryTrainer.Options { Loss = loss, NumberOfThreads = 1 })),
        .. WithEachLoss("RP-PFSO", (trainers, loss) => trainers.RpPfso(new RpPfsoBinaryTrainer.Options { Loss = loss, NumberOfThreads = 1 })),
        .. WithEachLoss("RB-PFSO", (trainers, loss) => trainers.RbPfso(new RbPfsoBinaryTrainer.Options { Loss = loss, NumberOfThreads = 1 })),
    ];

    public static IDataView Load(MLContext ml, Sample sample)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, sample.Features[0].Length);
        return ml.Data.LoadFromEnumerable(sample.Features.Zip(sample.Labels, (features, label) => new Example(Array.ConvertAll(features, value => (float)value), label)).ToArray(), schema);
    }

    public override Func<double[], bool> Fit(Sample training, int? mostSteps, int seed)
    {
        var ml = new MLContext(seed);
        var model = Create(ml.BinaryClassification.Trainers).Fit(Load(ml, training)).Model.SubModel;
        double[] weights = [.. model.Weights.Select(weight => (double)weight)];
        return features => ParametricModel.Linear.Evaluate(weights, features) + model.Bias > 0;
    }

    private static TrainerContender[] WithEachLoss(string name, Func<Trainers, Loss, PfsoBinaryTrainer> create) =>
    [
        new(name, PaperLoss.LeastQuadratic, trainers => create(trainers, Losses.LeastQuadratic)),
        new(name, PaperLoss.Logistic, trainers => create(trainers, Losses.Logistic)),
    ];

    private sealed record Example(float[] Features, bool Label);
}
