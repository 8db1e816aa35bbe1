using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using static Microsoft.ML.Pfso.StockConstructors;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>One test for each internal constructor, so that a new ML.NET shows which of them it changed.</summary>
public class StockConstructorTests
{
    private const float Bias = 0.5f;
    private static readonly VBuffer<float> Weights = new(2, [2, -1]);

    // Their scores are 1.5 and 0.5.
    private static readonly float[][] Rows = [[1, 1], [1, 2]];

    private readonly MLContext _ml = new(0);

    [Fact]
    public void LinearBinaryHoldsItsWeights()
    {
        var model = LinearBinary(_ml, Weights, Bias, statistics: null);
        Assert.Equal([2, -1], model.Weights);
        Assert.Equal(Bias, model.Bias);
    }

    [Fact]
    public void LinearRegressionHoldsItsWeights()
    {
        var model = LinearRegression(_ml, Weights, Bias);
        Assert.Equal([2, -1], model.Weights);
        Assert.Equal(Bias, model.Bias);
    }

    [Fact]
    public void PlattTakesTheSlopeAndThenTheOffset()
    {
        var calibrator = Platt(_ml, slope: -2, offset: 0.25);
        Assert.Equal(1 / (1 + Math.Exp((-2 * 3) + 0.25)), calibrator.PredictProbability(3), 1e-6);
    }

    [Fact]
    public void ParameterMixingIsThePairThatAStockTrainerReturns()
    {
        var linear = LinearBinary(_ml, Weights, Bias, statistics: null);
        var calibrator = Platt(_ml, slope: -1, offset: 0);
        var pair = Calibrated<LinearBinaryModelParameters, PlattCalibrator>.ParameterMixing(_ml, linear, calibrator);

        var stock = _ml.BinaryClassification.Trainers.SgdCalibrated().Fit(View(isBinary: true));
        Assert.IsType(stock.Model.GetType(), pair);
        var parts = (CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>)pair;
        Assert.Same(linear, parts.SubModel);
        Assert.Same(calibrator, parts.Calibrator);
    }

    [Fact]
    public void InfoTakesItsFlagsInOrder()
    {
        static bool[] Flags(TrainerInfo info) => [info.NeedNormalization, info.WantCaching];
        Assert.Equal([true, false], Flags(Info(normalization: true, false, caching: false, false, false, false)));
        Assert.Equal([false, true], Flags(Info(normalization: false, false, caching: true, false, false, false)));
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void ATrainerAsksForNoNormaliserAndNoCache(string name)
    {
        var info = (TrainerInfo)Trainers.Create(name).GetType().GetProperty("Info")!.GetValue(Trainers.Create(name))!;
        Assert.Equal((false, false), (info.NeedNormalization, info.WantCaching));
    }

    [Fact]
    public void BinaryTransformerScoresAndCutsAtItsThreshold()
    {
        var data = View(isBinary: true);
        var model = LinearBinary(_ml, Weights, Bias, statistics: null);
        var transformer = Transformer<LinearBinaryModelParameters>
            .Binary(_ml, model, data.Schema, "Features", threshold: 1, "Score");

        var scored = transformer.Transform(data);
        Assert.Equal([1.5f, 0.5f], scored.GetColumn<float>("Score"));
        Assert.Equal([true, false], scored.GetColumn<bool>("PredictedLabel"));
    }

    [Fact]
    public void RegressionTransformerScores()
    {
        var data = View(isBinary: false);
        var model = LinearRegression(_ml, Weights, Bias);
        var transformer = Transformer<LinearRegressionModelParameters>.Regression(_ml, model, data.Schema, "Features");
        Assert.Equal([1.5f, 0.5f], transformer.Transform(data).GetColumn<float>("Score"));
    }

    [Fact]
    public void AMissingConstructorIsExplained()
    {
        var error = Assert.Throws<NotSupportedException>(() => Call(environment => AbsentConstructor(environment)));
        Assert.Contains("Update the Pfso packages", error.Message);
        Assert.Contains(nameof(PlattCalibrator), error.Message);
    }

    [Fact]
    public void AMissingTypeIsExplained()
    {
        var error = Assert.Throws<NotSupportedException>(() => Call(environment => AbsentType(environment)));
        Assert.Contains("Update the Pfso packages", error.Message);
        Assert.Contains("AbsentModel", error.Message);
    }

    private static IDataView View(bool isBinary) => new Examples(Rows, [1f, 0f], isBinary).View();

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern PlattCalibrator AbsentConstructor(IHostEnvironment environment);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType("Microsoft.ML.AbsentModel, Microsoft.ML.Data")]
    private static extern object AbsentType(IHostEnvironment environment);
}
