using System.Numerics.Tensors;
using Microsoft.ML.Pfso;

namespace Paper;

/// <summary>A method with the paper's settings for classification.</summary>
internal sealed record OptimizerContender(Method Method, PaperLoss Loss, int Particles) : Contender(Method.Name, Loss)
{
    /// <summary>λ.</summary>
    public const double Temperature = 0.25;

    public override bool MovesAtEveryRow => Method == Method.Ks || Method == Method.Rp;

    public override Func<double[], bool> Fit(Sample training, int? mostSteps, int seed)
    {
        var (scaling, random) = (new Standardiser(training), new Random(seed));
        var optimizer = Create(training.Features[0].Length + 1, seed);
        while (optimizer.Steps < Math.Min(training.Count, mostSteps ?? int.MaxValue))
        {
            var row = random.Next(training.Count);
            optimizer.Step(scaling.Apply(training.Features[row]), Target(training.Labels[row]));
        }

        var weights = optimizer.GetEstimate();
        return features => TensorPrimitives.Dot<double>(weights, scaling.Apply(features)) > 0;
    }

    /// <summary>The particle filters vectorise a linear model, so for them the sigmoid is part of the loss.</summary>
    public Optimizer Create(int size, int seed)
    {
        var model = Method.HasParticles ? ParametricModel.Linear : ParametricModel.Sigmoid;
        var loss = Loss switch
        {
            PaperLoss.Logistic => Losses.Logistic,
            PaperLoss.Literal => SigmoidLoss.Squared,
            _ => Losses.LeastQuadratic,
        };
        return Method.Create(new Setup(model, loss, new double[size], Temperature, Particles, seed));
    }

    /// <summary><see cref="Losses.LeastQuadratic"/> takes a label of -1, and turns it into the target 0 itself.</summary>
    public double Target(bool label) => label ? 1 : Method.HasParticles || Loss == PaperLoss.Literal ? -1 : 0;
}
