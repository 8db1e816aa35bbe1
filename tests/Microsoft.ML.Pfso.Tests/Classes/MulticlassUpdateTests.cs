using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

public class MulticlassUpdateTests
{
    [Theory]
    [InlineData(CovarianceForm.Full, 300)]
    [InlineData(CovarianceForm.Diagonal, 300)]
    [InlineData(CovarianceForm.Full, 1)]
    [InlineData(CovarianceForm.Diagonal, 1)]
    public void UpdatesMatchOneFit(CovarianceForm form, int size)
    {
        var rows = Train.Take(0, size == 1 ? 300 : 900);
        var model = InTurn(form, Enumerable.Range(0, rows.Count).Chunk(size).Select(batch => rows.Take(batch)));
        Close.AtMost(1.02, model.LogLoss(rows) / Fit(rows, form).LogLoss(rows));
        Assert.Equal(rows.Count, model.Posterior().RowsSeen);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void BatchesOfOneClassEndNearOneFit(CovarianceForm form)
    {
        var rest = Train.Take(300, 600).SortedByLabel();
        AssertGood(InTurn(form, [Train.Take(0, 300), .. Enumerable.Range(0, 6).Select(k => rest.Take(100 * k, 100))]));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void AFirstBatchOfOneClassIsOutgrown(CovarianceForm form) =>
        AssertGood(InTurn(form, [Train.SortedByLabel().Take(0, 30), Train]));

    [Theory]
    [InlineData(CovarianceForm.Full, 0)]
    [InlineData(CovarianceForm.Diagonal, 0)]
    [InlineData(CovarianceForm.Full, 1e-3)]
    [InlineData(CovarianceForm.Diagonal, 1e-3)]
    [InlineData(CovarianceForm.Full, 30)]
    [InlineData(CovarianceForm.Diagonal, 30)]
    public void AColumnWhoseScaleChangesIsLearnt(CovarianceForm form, float firstScale)
    {
        var first = Labelled(Rows(Truth, 2000, 3).Map((x, _) => [firstScale * x[0], x[1], x[2]]), Truth, 3);
        AssertGood(InTurn(form, [first, Train.Take(0, 300), Train.Take(300, 300)]));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ForgettingFollowsAChange(CovarianceForm form)
    {
        var before = Rows([.. Enumerable.Reverse(Truth)], 900, 3);
        AssertGood(InTurn(form, [before, Rows(Truth, 900, 4), Train], forgetting: 0.1));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(1e6)]
    public void ForgettingByHalfEqualsHalfTheWeight(double width)
    {
        var trainer = (Options() with { PriorStandardDeviation = width }).Trainer();
        var updated = trainer.Fit(Train.Take(600, 300).Keyed(), trainer.Fit(Train.Take(0, 600).Keyed()).Posterior(), 0.5);
        var whole = trainer.Fit((Train with { Weights = [.. Train.Y.Select((_, i) => i < 600 ? 0.5f : 1)] }).Keyed());
        Close.Within(whole.Means(), updated.Means(), 0.3 * whole.Errors().Min());
        Assert.All(whole.Errors().Zip(updated.Errors()), pair => Close.Relative(pair.First, pair.Second, 0.05));
    }

    [Theory]
    [InlineData(CovarianceForm.Full, false)]
    [InlineData(CovarianceForm.Diagonal, false)]
    [InlineData(CovarianceForm.Full, true)]
    public void PermutedKeysAreMatchedByValue(CovarianceForm form, bool isText)
    {
        var trainer = Options(form).Trainer();
        var posterior = trainer.Fit(WithKeys(Train, isText, 0, 1, 2)).Reloaded().Posterior();
        var same = trainer.Fit(WithKeys(Test, isText, 0, 1, 2), posterior);
        var permuted = trainer.Fit(WithKeys(Test, isText, 2, 0, 1), posterior);
        Assert.Equal(["2", "0", "1"], permuted.Posterior().ClassNames);
        // The diagonal form's random probe follows the order of the classes. A wrong match would be off by many errors.
        Close.Within([.. same.Means()[8..], .. same.Means()[..8]], permuted.Means(), (form == CovarianceForm.Diagonal ? 0.4 : 0.1) * same.Errors().Min());
        Assert.All(same.Errors()[..8].Zip(permuted.Errors()[4..]), pair => Close.Relative(pair.First, pair.Second, 0.02));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALabelThatLacksAClassIsRefusedByName(bool isText)
    {
        var posterior = Options().Trainer().Fit(WithKeys(Train, isText, 0, 1, 2)).Posterior();
        Assert.Contains("its class '2'", Refusal(WithKeys(Test, isText, 0, 1, 7), posterior));
        Assert.Contains("its class '1'", Refusal(WithKeys(Test, isText, 0, 2), posterior));
    }

    [Fact]
    public void OtherCountsAndTasksAreRefused()
    {
        var posterior = Options().Trainer().Fit(WithBareKeys(3)).Posterior();
        Assert.Equal(["1", "2", "3"], posterior.ClassNames);
        Assert.Contains("3 classes, and the label 4", Refusal(WithBareKeys(4), posterior));
        Assert.Contains("cannot be matched", Refusal(Train.Keyed(), posterior));
        Assert.Contains("multiclass", Refusal(Train.Keyed(), Trainers.Fit("RbPfsoRegression", Train).Posterior()));
        Assert.Contains("multiclass", Assert.Throws<ArgumentException>(() => Trainers.Create("RbPfsoRegression").Update(Train, posterior)).Message);
        Assert.Contains("PredictClasses", Assert.Throws<InvalidOperationException>(() => posterior.Predict(Train.Row(0))).Message);
    }

    private static MulticlassPredictionTransformer<MaximumEntropyModelParameters> InTurn(
        CovarianceForm form, IEnumerable<Examples> batches, double forgetting = 1)
    {
        var trainer = Options(form).Trainer();
        var model = trainer.Fit(batches.First().Keyed());
        foreach (var batch in batches.Skip(1))
        {
            model = trainer.Fit(batch.Keyed(), model.Posterior(), forgetting);
        }

        return model;
    }

    private static string Refusal(IDataView data, Posterior posterior) =>
        Assert.Throws<ArgumentException>(() => Options().Trainer().Fit(data, posterior)).Message;

    private static IDataView WithKeys(Examples rows, bool isText, params float[] values)
    {
        var data = rows.View();
        var asText = new MLContext(0).Transforms.Conversion.ConvertType("Label", outputKind: DataKind.String);
        return isText ? asText.Fit(data).Transform(data).KeyedBy([.. values.Select(value => $"{value}")]) : data.KeyedBy(values);
    }

    private static IDataView WithBareKeys(int count)
    {
        var schema = SchemaDefinition.Create(typeof(BareRow));
        schema["Label"].ColumnType = new KeyDataViewType(typeof(uint), count);
        var rows = Train.Y.Select((y, i) => new BareRow { Label = (uint)y + 1, Features = Train.Row(i) });
        return new MLContext(0).Data.LoadFromEnumerable(rows, schema);
    }

    private sealed class BareRow
    {
        public uint Label { get; set; }

        public float Weight { get; set; } = 1;

        [VectorType(3)]
        public float[] Features { get; set; } = [];
    }
}
