using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso;

/// <summary>
/// RbPfso for counts, rates and amounts, whose mean is the exponential of a linear score. Its error bars allow for
/// labels that vary more, or less, than the loss says.
/// </summary>
/// <remarks>The input has a Single label and a vector of Single. The output adds Score (Single): the mean.</remarks>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.PoissonPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class PoissonPfsoTrainer : PfsoTrainer<PoissonTransformer, PoissonRegressionModelParameters>
{
    internal PoissonPfsoTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, Likelihood.Regression)
    {
    }

    private protected override bool ScoresMean => true;

    private protected override PoissonTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        StockModel.Poisson(weights, Columns, trainSchema);

    /// <summary>The options of <see cref="PoissonPfsoTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        /// <summary>
        /// <see cref="Losses.Poisson"/> by default, or <see cref="Losses.Gamma"/> or <see cref="Losses.Tweedie"/>. A
        /// label outside its range makes a bad row.
        /// </summary>
        public Loss? Loss { get; init; }

        /// <inheritdoc cref="RbPfsoTrainerOptions.Covariance"/>
        public CovarianceForm Covariance { get; init; }

        /// <summary>
        /// An optional column of Single with the time, or the number of units, that each label was counted over. The
        /// label is then the count, and Score is the rate for one unit. Scoring does not need the column.
        /// </summary>
        public string? ExposureColumnName { get; init; }

        /// <inheritdoc cref="RbPfsoTrainerOptions.IncreasingSlots"/>
        public IReadOnlyList<string> IncreasingSlots { get; init; } = [];

        /// <inheritdoc cref="RbPfsoTrainerOptions.DecreasingSlots"/>
        public IReadOnlyList<string> DecreasingSlots { get; init; } = [];

        internal override MonotoneNames MonotoneNames => new(IncreasingSlots, DecreasingSlots);

        internal override string? ExposureColumn => ExposureColumnName;

        private protected override TrainingSettings Describe(Likelihood likelihood)
        {
            Require.Defined(Covariance);
            var loss = WithLogLink(Loss, "PoissonPfso", "RbPfso");
            return new TrainingSettings(new RbMethod("PoissonPfso"), loss, likelihood) { Form = Covariance };
        }
    }
}
